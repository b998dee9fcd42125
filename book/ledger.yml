# The rows that the ledger must have, in order. Any other row is listed as a counterexample.
The theorems: [Theorem 1, Theorem 2]
The steps of the proof:
  - Independence of the layers
  - Lemma 3
  - Corollary 4
  - Lemma 5
  - Lemma 6
  - Lemma 7
  - Lemma 8
  - Lemma 9
  - Lemma 10
Table 1:
  - Upper bound of Dani et al.
  - Upper bound of Abbasi-Yadkori et al.
  - Upper bound of the paper
  - The explicit bound for OFUL
  - The explicit bound for Algorithm 1
  - Lower bound of Dani et al.
  - Lower bound of Li et al.
Beyond the paper:
  - The sharper sums
  - A small radius gets stuck
  - A large radius is lured
  - The ghost's inequality
  - The two designs stay close
  - One fixed matrix fits
  - The error on oblivious sets
  - The regret without layers
  - The error under an adversary
  - Independence under the guard
  - One cut of the guard
  - The guard's theorem
  - The guard on easy instances
