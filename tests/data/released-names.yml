# Every public name that a release has had, by its owner. Add to it; never take away.
vcl: >-
  ActionSet ArmSequence Ball Block ConfidenceBall Decoy Environment Finite FixedSet Greedy Guarded
  GuardedLinUCB LinTS LinUCB OFUL Policy Polytope RandomArms Ridge RidgePolicy Run Stage Staged
  SupLinUCB VCLLinUCB VCLSupLinUCB bounds fast_forward fit_power plot simulate sufficient_C sweep
  widths worst_case
vcl.ActionSet: >-
  cut feature_names maximize optimistic same_as widest
vcl.ArmSequence: >-
  batches draw feature_names noise_scale
vcl.Ball: >-
  cut feature_names maximize optimistic same_as widest
vcl.Block: >-
  action actions layer plays regret reward start
vcl.ConfidenceBall: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within radius ridges_within select select_index take_reward update
vcl.Decoy: >-
  draw feature_names noise_scale
vcl.Environment: >-
  draw feature_names noise_scale
vcl.Finite: >-
  best_index cut each_of extended feature_names maximize omegas optimistic same_as widest
vcl.FixedSet: >-
  draw feature_names noise_scale
vcl.Greedy: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within ridges_within select select_index take_reward update
vcl.Guarded: >-
  as_played assess begin_run choose corners critical default_hold descent_from held_form hold_length
  how_it_plays intake learn margin policies_within resumed ridges_within select select_index store
  take_reward update
vcl.GuardedLinUCB: >-
  as_played assess begin_run choose corners critical default_hold descent_from held_form hold_length
  how_it_plays intake learn margin policies_within resumed ridges_within select select_index store
  take_reward update
vcl.LinTS: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within ridges_within select select_index take_reward update
vcl.LinUCB: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within radius ridges_within select select_index take_reward update
vcl.OFUL: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within radius ridges_within select select_index take_reward update
vcl.Policy: >-
  begin_run choose default_hold held_form hold_length how_it_plays intake learn policies_within
  ridges_within select select_index take_reward update
vcl.Polytope: >-
  best_index cut extended feature_names maximize omegas optimistic same_as vertices widest
vcl.RandomArms: >-
  batches draw feature_names noise_scale
vcl.Ridge: >-
  add is_edited omega_squared penalty root solve
vcl.RidgePolicy: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within ridges_within select select_index take_reward update
vcl.Run: >-
  form precision
vcl.Stage: >-
  actions rounds
vcl.Staged: >-
  draw feature_names noise_scale
vcl.SupLinUCB: >-
  as_played assess begin_run choose corners default_hold descent_from held_form hold_length
  how_it_plays intake learn policies_within radius resumed ridges_within select select_index store
  take_reward update
vcl.VCLLinUCB: >-
  assess begin_run choose default_hold held_form hold_length how_it_plays intake learn
  policies_within ridges_within select select_index take_reward update
vcl.VCLSupLinUCB: >-
  as_played assess begin_run choose corners critical default_hold descent_from held_form hold_length
  how_it_plays intake learn margin policies_within resumed ridges_within select select_index store
  take_reward update
vcl.bounds: >-
  error_tail expected_miss guarded_gap_regret guarded_regret layer_size potential proved
  regret_excess regret_threshold staged_floor
vcl.checks: >-
  whole
vcl.compiled.jit: >-
  available compiled
vcl.fits: >-
  interval power_of
vcl.layered: >-
  LayeredPolicy
vcl.plots: >-
  interval
vcl.policy: >-
  Assessment LayeredPolicy PaperWidth omega_at plays_to_narrow
vcl.precision: >-
  TIE
vcl.search: >-
  WorstCase
vcl.widths: >-
  PaperWidth confidence_ball_radius critical_omega fixed_level gaussian_radius guard_accuracy
  guard_radius guard_schedule last_layer log_scale oful_radius omega_at product_radius sharp_C
  sharp_radius subgaussian_radius sufficient_C suplinucb_radius thompson_radius varying_level width
