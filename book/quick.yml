# The parameters of `PROFILE=quick`. The full profile is each notebook's own `parameters` cell.
problem: {HORIZON: 300, DRAWS: 300}
algorithm: {EXPONENT: 5}
fast_forward: {SEEDS: 3, HORIZON: 400, EXPONENT: 20}
logarithms: {SEEDS: 3, BALL_DIMS: [2, 3], FLOOR_SEEDS: 4, CURVE_SEEDS: 4, FLOOR_EXPONENTS: [6, 12], SHORT_HORIZON: 300}
levels: {SEEDS: 3, TUNING: 1, PAIRED_EXPONENTS: [3, 6, 12, 18], EXPONENTS: [10, 12, 14], SLIDER_EXPONENTS: [3, 12]}
table1: {SEEDS: 3, TUNING: 1, EXPONENTS: [10, 12, 14, 18], FIT_FROM: 10, BALL_DIMS: [2, 3, 4]}
ordinary: {SEEDS: 3, TUNING_SEEDS: 1, HORIZON: 100, LONG_HORIZON: 10000, EXPONENTS: [10, 12, 14, 18], WORST_SEEDS: 3, WORST_TUNING: 1}
width: {RUNS: 100}
layers: {RUNS: 20, BUDGET: 500, REPLAYS: 2}
miss: {DESIGNS: 3, DRAWS: 4000}
one_round: {SEEDS: 4, RECKLESS_SEEDS: 20, EXPONENT: 8}
adding_up: {SEEDS: 3, EXPONENTS: [6, 9, 12], LAYER_EXPONENT: 10, TAIL_RUNS: 10}
notes: {DIMS: [2, 4, 8, 16]}
your_problem: {SEEDS: 3, HORIZON: 200, SHUFFLES: 2, IMAGES: 200}
