format: jb-book
root: book/index
defaults:
  numbered: 1
parts:
  - caption: The paper
    chapters:
      - file: notebooks/problem
      - file: notebooks/algorithm
      - file: notebooks/width
      - file: notebooks/layers
      - file: notebooks/miss
      - file: notebooks/one_round
      - file: notebooks/adding_up
  - caption: The experiments
    chapters:
      - file: notebooks/fast_forward
      - file: notebooks/logarithms
      - file: notebooks/levels
      - file: notebooks/table1
      - file: notebooks/lower_bound
  - caption: In practice
    chapters:
      - file: notebooks/ordinary
      - file: notebooks/your_problem
  - caption: Beyond the paper
    chapters:
      - file: notebooks/oblivious
  - caption: Taking stock
    chapters:
      - file: book/conclusions
  - caption: Appendices
    style: alphaupper
    chapters:
      - file: notebooks/holding
      - file: notebooks/guard
      - file: notebooks/easy
      - file: notebooks/notes
      - file: book/ledger
      - file: book/map
      - file: book/notation
      - file: book/api
      - file: book/reproducibility
      - file: book/cite
      - file: book/bibliography
