name: life tables
on: pull_request
permissions:
  contents: read

jobs:
  published:  # Make this a required check.
    runs-on: ubuntu-latest
    strategy:
      matrix:
        language: [python, r]  # Keep the one that you use.
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "$LIFECHECK"
        env:
          LIFECHECK: ${{ vars.LIFECHECK }}
      - if: matrix.language == 'r'
        run: sudo apt-get update && sudo apt-get install -y --no-install-recommends r-base-core
      - run: sh published-job.sh "$CODE" --format github
        env:
          CODE: ${{ matrix.language }}

  method:  # Make this a required check.
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # The target branch holds OLD.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "$LIFECHECK"
        env:
          LIFECHECK: ${{ vars.LIFECHECK }}  # Your copy of lifecheck: a pinned git URL, or a wheel.
      - run: sh method-job.sh "origin/$GITHUB_BASE_REF" --format github

  data:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "$LIFECHECK"
        env:
          LIFECHECK: ${{ vars.LIFECHECK }}
      - run: sh data-job.sh --format github
