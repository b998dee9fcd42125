# By page: each anchor that a release had, and where its subject is now.
notebooks/algorithm:
  on-an-infinite-set: "#watch-it-work"
  what-the-layers-cost: "#where-its-regret-arises"
notebooks/logarithms:
  a-fixed-ball-is-too-easy: "#fig-ball"
  the-law: "#law"
  staged: lower_bound.html#staged
  the-staged-instance: lower_bound.html#staged
  floor: lower_bound.html#floor
  a-floor-under-every-policy: lower_bound.html#floor
  fig-floor: lower_bound.html#floor
  fig-staged: lower_bound.html#fig-staged
  fig-stairs: lower_bound.html#fig-stairs
  fig-worlds: lower_bound.html#fig-worlds
  equation-eq-segment: lower_bound.html#equation-eq-segment
  equation-eq-round-floor: lower_bound.html#equation-eq-round-floor
  exercises: "#exercise"
notebooks/table1:
  measuring-the-three-powers: "#regret-scaling"
  the-worst-gap: "#worst-gap"
notebooks/ordinary:
  three-ways-to-set-the-knob: "#untuned-and-tuned"
notebooks/your_problem:
  standardise-then-divide: "#real-data"
  many-features-few-rounds: "#real-data"
  exercises: "#exercise"
notebooks/width:
  proved-c: miss.html#lemma-5
notebooks/miss:
  does-c-have-to-be-large: "#how-small-may-c-be"
notebooks/levels:
  equation-eq-tail-fact: width.html#corollary-4
  equation-eq-fixed-level: "#two-levels"
  where-the-failures-go: miss.html#fig-bins
  fig-spending: miss.html#fig-bins
  when-does-it-begin-to-pay: "#fig-paired"
  reading-the-level-off-the-regret: "#read-off"
  fig-readings: "#read-off"
  two-ideas: oblivious.html#fig-oblivious
  what-the-layers-cost: oblivious.html#fig-oblivious
book/ledger:
  claim-the-bound-for-oful-is-tight: "#claim-the-explicit-bound-for-oful"
  claim-the-bound-for-algorithm-1-is-tight: "#claim-the-explicit-bound-for-algorithm-1"
notebooks/adding_up:
  fig-potential: logarithms.html#decoy
  fig-sizes: "#the-size-of-a-layer"
notebooks/one_round:
  fig-lemma7: "#lemma-7"
notebooks/fast_forward:
  fig-laws: "#in-what-sense-it-is-exact"
notebooks/holding:
  fig-holding: "#at-a-short-one"
notebooks/notes:
  fig-lemma9: "#lemma-9"
