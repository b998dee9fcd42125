# Apart from test.yml, since GitHub disables a scheduled workflow after 60 idle days.
name: Weekly test

on:
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml
