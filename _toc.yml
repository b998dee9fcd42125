format: jb-book
root: book/index
parts:
  - caption: The setting
    chapters:
      - file: notebooks/problem
      - file: notebooks/algorithm
  - caption: The measurements
    chapters:
      - file: notebooks/fast_forward
      - file: notebooks/logarithms
      - file: notebooks/levels
      - file: notebooks/table1
      - file: notebooks/ordinary
  - caption: The proof
    chapters:
      - file: notebooks/width
      - file: notebooks/layers
      - file: notebooks/miss
      - file: notebooks/one_round
      - file: notebooks/adding_up
  - caption: Taking stock
    chapters:
      - file: book/conclusions
      - file: notebooks/notes
      - file: book/ledger
      - file: notebooks/your_problem
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/api
      - file: book/reproducibility
      - file: book/cite
      - file: book/bibliography
