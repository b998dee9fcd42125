# Every anchor that a release has had. Add to it; never take away.
book/api: >-
  action-sets api-reference baselines bounds classes-to-derive-from environments module-vcl.bounds
  module-vcl.widths policies running vcl.ActionSet vcl.ActionSet.cut vcl.ActionSet.maximize
  vcl.ActionSet.optimistic vcl.ActionSet.same_as vcl.ActionSet.widest vcl.ArmSequence vcl.Ball
  vcl.Block vcl.ConfidenceBall vcl.Decoy vcl.Environment vcl.Environment.draw vcl.Finite
  vcl.FixedSet vcl.Greedy vcl.Guarded vcl.Guarded.assess vcl.Guarded.critical vcl.Guarded.margin
  vcl.GuardedLinUCB vcl.LinTS vcl.LinUCB vcl.OFUL vcl.Policy vcl.Policy.begin_run vcl.Policy.choose
  vcl.Policy.hold_length vcl.Policy.learn vcl.Policy.policies_within vcl.Policy.select
  vcl.Policy.select_index vcl.Policy.update vcl.Polytope vcl.Polytope.vertices vcl.RandomArms
  vcl.Ridge vcl.Ridge.add vcl.Ridge.omega_squared vcl.Ridge.root vcl.Ridge.solve vcl.RidgePolicy
  vcl.RidgePolicy.assess vcl.Run vcl.Stage vcl.Staged vcl.SupLinUCB vcl.VCLLinUCB vcl.VCLSupLinUCB
  vcl.VCLSupLinUCB.critical vcl.VCLSupLinUCB.margin vcl.bounds.error_tail vcl.bounds.expected_miss
  vcl.bounds.guarded_gap_regret vcl.bounds.guarded_regret vcl.bounds.layer_size vcl.bounds.potential
  vcl.bounds.proved vcl.bounds.regret_excess vcl.bounds.regret_threshold vcl.bounds.staged_floor
  vcl.fast_forward vcl.fit_power vcl.fits.interval vcl.fits.power_of vcl.layered.LayeredPolicy
  vcl.layered.LayeredPolicy.assess vcl.plot vcl.plots.interval vcl.policy.Assessment
  vcl.search.WorstCase vcl.simulate vcl.sweep vcl.widths.PaperWidth
  vcl.widths.confidence_ball_radius vcl.widths.critical_omega vcl.widths.fixed_level
  vcl.widths.gaussian_radius vcl.widths.guard_accuracy vcl.widths.guard_radius
  vcl.widths.guard_schedule vcl.widths.last_layer vcl.widths.log_scale vcl.widths.oful_radius
  vcl.widths.product_radius vcl.widths.sharp_C vcl.widths.sharp_radius vcl.widths.subgaussian_radius
  vcl.widths.sufficient_C vcl.widths.suplinucb_radius vcl.widths.thompson_radius
  vcl.widths.varying_level vcl.widths.width vcl.worst_case widths
book/bibliography: >-
  bibliography
book/cite: >-
  how-to-cite
book/conclusions: >-
  conclusions later-work related-and-later-work what-this-book-leaves-open what-was-not-seen
  what-was-seen
book/index: >-
  how-to-re-run-it how-to-read-it seeing-the-logarithms the-answer the-idea the-problem the-question
book/ledger: >-
  beyond-the-paper claim-a-large-radius-is-lured claim-a-small-radius-gets-stuck
  claim-any-choice-in-line-12 claim-corollary-4 claim-equation-33
  claim-independence-in-the-last-layer claim-independence-of-the-layers
  claim-independence-under-the-guard claim-lemma-10 claim-lemma-10-as-printed claim-lemma-3
  claim-lemma-5 claim-lemma-6 claim-lemma-7 claim-lemma-8 claim-lemma-8-as-printed claim-lemma-9
  claim-lemma-9-as-printed claim-lower-bound-of-dani-et-al claim-lower-bound-of-li-et-al
  claim-one-cut-of-the-guard claim-one-fixed-matrix-fits claim-the-bound-for-algorithm-1-is-tight
  claim-the-bound-for-oful-is-tight claim-the-error-on-oblivious-sets
  claim-the-error-under-an-adversary claim-the-explicit-bound-for-algorithm-1
  claim-the-explicit-bound-for-oful claim-the-ghost-s-inequality claim-the-guard-on-easy-instances
  claim-the-guard-s-theorem claim-the-regret-without-layers claim-the-sharper-sums
  claim-the-step-before-34 claim-the-two-designs-stay-close claim-theorem-1 claim-theorem-2
  claim-theorem-2-for-near-1 claim-upper-bound-of-abbasi-yadkori-et-al
  claim-upper-bound-of-dani-et-al claim-upper-bound-of-the-paper counterexamples table-1
  the-claims-ledger the-steps-of-the-proof the-theorems
book/map: >-
  a-map-of-the-paper not-in-the-paper section-by-section
book/notation: >-
  conventions glossary glossary-and-notation optimism-without-layers the-book-s-own the-guard
  the-paper-s-symbols the-two-instances
book/reproducibility: >-
  checking-it reproducibility this-build
notebooks/adding_up: >-
  adding-it-up equation-eq-count equation-eq-critical equation-eq-determinant
  equation-eq-layer-level equation-eq-layer-size equation-eq-shallow equation-eq-split exercises
  fig-potential fig-sizes fig-split fig-theorem lemma-8 sharper the-elliptical-potential
  the-size-of-a-layer the-theorem theorem-2-explicit what-to-remember
notebooks/algorithm: >-
  algorithm-1 equation-eq-final-level equation-eq-level equation-eq-width exercises fig-descent
  fig-error-bar fig-levels fig-regret fig-sieves final-level how-low-does-the-level-get in-numpy
  on-an-infinite-set regret-against-rounds regret-curves the-algorithm the-device-layers
  the-idea-a-confidence-level-that-varies theorem-2 watch-it-work what-the-layers-cost
  what-to-remember where-its-regret-arises
notebooks/easy: >-
  easy-theorem equation-eq-two-causes exercise testing-both-proofs the-guard-on-easy-instances
  the-second-theorem
notebooks/fast_forward: >-
  block equation-eq-plays exercises fig-blocks fig-laws hold how-to-play-10100-rounds
  in-what-sense-it-is-exact many-rounds-in-one-step policies-that-repeat-themselves what-to-remember
notebooks/guard: >-
  equation-eq-guard-compare equation-eq-guard-radius equation-eq-guard-spread equation-eq-guard-tail
  equation-eq-layers-cost equation-eq-overshoots exercise fig-easy fig-race guard guard-gap-theorem
  guard-theorem ladder race the-idea the-last-logarithm the-race-with-oful the-worst-case
  what-to-remember where-it-loses
notebooks/holding: >-
  at-a-long-horizon at-a-short-one digits do-the-shortcuts-matter exercise fig-holding
  what-to-remember
notebooks/layers: >-
  a-rule-that-reads-no-reward-and-still-leaks an-exact-test blind-rule equation-eq-one-way exercises
  fig-peeking independence leak replay stopping-when-it-looks-good what-a-layer-may-look-at
  what-to-remember why-layers
notebooks/levels: >-
  a-large-radius-is-lured a-small-radius-gets-stuck against-the-union-bound-s-level dilemma
  equation-eq-fixed-level equation-eq-tail-fact exercises fig-dilemma fig-paired fig-readings
  fig-spending fig-stuck lured no-fixed-radius-will-do read-off reading-the-level-off-the-regret
  stuck two-ideas two-levels varying-against-fixed-confidence-levels what-the-layers-cost
  what-to-remember when-does-it-begin-to-pay when-the-level-matters where-the-failures-go
notebooks/logarithms: >-
  a-fixed-ball-is-too-easy a-floor-under-every-policy decoy equation-eq-law equation-eq-layered-law
  equation-eq-round-floor equation-eq-segment equation-eq-tent exercise exercises fig-ball fig-decoy
  fig-floor fig-rise fig-staged fig-stairs fig-worlds floor law staged the-decoy the-law
  the-regret-of-optimism the-staged-instance what-to-remember where-the-logarithms-come-from
  with-layers
notebooks/lower_bound: >-
  equation-eq-round-floor equation-eq-segment exercise fig-staged fig-stairs fig-worlds floor
  no-policy-can-do-better staged the-lower-bound the-staged-instance what-to-remember
notebooks/miss: >-
  does-c-have-to-be-large equation-eq-budget equation-eq-miss equation-eq-miss-bound
  equation-eq-narrow exercises fig-bins fig-miss how-small-may-c-be lemma-5 miss-of-a-layer
  paying-for-failures the-cost-of-a-miss the-proof what-to-remember which-actions-are-missed
notebooks/notes: >-
  equation-eq-lemma-9 equation-eq-printed-sum fig-lemma9 fig-reset gap-last-layer gap-lemma-9
  gap-line-12 gap-sum gaps lemma-9 lemma-9-is-false-with-a-constant-that-is-uniform-in
  line-12-may-not-choose-just-any-action misprints-and-slips notes-on-the-paper
  the-last-layer-is-not-independent-of-its-noise the-last-step-gives-ln-1-not-its-root
  the-size-of-a-layer-grows-like-d2 the-sum-over-the-layers-assumes-that-there-are-o-ln-t-of-them
  the-widths-in-a-layer-can-be-far-above-its-threshold theorem-2-cannot-hold-for-every-below-1
notebooks/oblivious: >-
  an-adversary-who-watches equation-eq-ghost equation-eq-z-step exercise fig-designs fig-oblivious
  limits oblivious-error oblivious-regret optimism-without-layers the-error-stays-small the-idea
  the-regret what-to-remember
notebooks/one_round: >-
  equation-eq-accuracy equation-eq-compare equation-eq-one-round exercises fig-elimination
  fig-lemma6 fig-lemma7 from-one-round-to-all lemma-6 lemma-7 one-cut one-round-s-regret
  watching-the-cuts what-to-remember
notebooks/ordinary: >-
  contestants exercises fig-longer fig-ordinary longer-runs the-contestants
  three-ways-to-set-the-knob untuned-and-tuned what-to-remember which-should-i-use
notebooks/problem: >-
  covering-net equation-eq-band equation-eq-l equation-eq-omega equation-eq-optimism
  equation-eq-product equation-eq-regret equation-eq-ridge equation-eq-z exercises fig-ellipsoid
  fig-net five-lines from-k-arms-to-infinitely-many table-1 the-game the-problem
  the-regret-in-five-lines theorem-1 what-is-known-table-1 what-to-remember
  why-a-union-bound-costs-a-logarithm
notebooks/table1: >-
  a-better-rate-is-not-less-regret bracket bracketing-the-truth corners exercises fig-bracket
  fig-dimension fig-gaps fig-headline fig-scaling measuring-the-three-powers
  regret-against-the-horizon regret-scaling the-factor-d the-logarithms the-policies the-worst-gap
  what-to-remember worst-gap
notebooks/width: >-
  corollary-4 deriving-the-confidence-width equation-eq-borrowed equation-eq-covariance
  equation-eq-error equation-eq-mgf exercises fig-map fig-tails from-the-radius-to-the-width
  how-large-is-the-error how-much-do-the-bounds-give-away lemma-10 lemma-3 proof-map proved-c
  the-error-of-ridge-regression the-plan-of-the-proof the-simplest-case what-to-remember
notebooks/your_problem: >-
  a-new-action-set a-new-policy bring-your-own-problem exercise exercises fig-digits fig-sweep
  fig-yours infinite-sets-that-change-in-every-round many-features-few-rounds real-data
  standardise-then-divide what-to-remember your-policy-at-1025-rounds
