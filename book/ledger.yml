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
  - The bound for OFUL is tight
  - The bound for Algorithm 1 is tight
  - Lower bound of Dani et al.
  - Lower bound of Li et al.
Beyond the paper:
  - Independence under the guard
  - One cut of the guard
  - The guard's theorem
  - The guard on easy instances
