# Sixteen shards on GitHub's runners, and one verdict. This workflow has not been run.
name: dscheck
on: [push]

jobs:
  # Built once, since shards of different builds do not merge.
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: |
          cargo test --release --lib --no-run --message-format=json >build.json
          cp "$(jq -r 'select(.profile.test == true) | .executable' build.json)" checked-tests
      - uses: actions/upload-artifact@v4
        with: { name: binary, path: checked-tests }

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        index: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { name: binary }
      - run: chmod +x checked-tests && ./checked-tests
        env:
          DSCHECK_SHARD: ${{ matrix.index }}/16
          DSCHECK_REPORT_DIR: reports
      - uses: actions/upload-artifact@v4
        if: always()
        with: { name: "reports-${{ matrix.index }}", path: reports }

  verdict:
    needs: shard
    if: always()
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
        with: { pattern: "reports-*", path: reports }
      # Set the repository variable DSCHECK_GIT to where you get dscheck from.
      - run: cargo install --git "$DSCHECK_GIT" cargo-dscheck && cargo dscheck merge reports
        env:
          DSCHECK_GIT: ${{ vars.DSCHECK_GIT }}
