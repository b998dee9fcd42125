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
  three-ways-to-set-the-knob: "#three-ways-to-set-the-scale"
notebooks/your_problem:
  standardise-then-divide: "#real-data"
  many-features-few-rounds: "#real-data"
  exercises: "#exercise"
