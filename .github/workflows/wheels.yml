# Tests Corewise on each real system, builds its wheels there, and publishes them for a tag.
#
# This workflow has not run yet. Until it has, docs/systems.md says what has been tried.
name: wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.system }}
    steps:
      - uses: actions/checkout@v4
      - run: cargo test --locked

  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { system: ubuntu-latest, target: x86_64-unknown-linux-gnu }
          - { system: ubuntu-24.04-arm, target: aarch64-unknown-linux-gnu }
          - { system: macos-latest }
          - { system: macos-15-intel }
          - { system: windows-latest }
    runs-on: ${{ matrix.system }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build for manylinux2014
        if: matrix.target
        run: |
          pip install --requirement tools/targets/requirements.txt
          PYTHONPATH=python/backend python -m corewise_build ${{ matrix.target }} dist
      - name: Build
        if: ${{ !matrix.target }}
        run: pip wheel --no-deps --wheel-dir dist .
      - name: Test the wheel
        run: |
          pip install --requirement python/tests/requirements.txt dist/*.whl
          python -P -m pytest
      - uses: actions/upload-artifact@v4
        with:
          name: wheel-${{ matrix.system }}
          path: dist/*.whl

  publish:
    if: startsWith(github.ref, 'refs/tags/')
    needs: [test, build]
    runs-on: ubuntu-latest
    environment: release
    permissions:
      id-token: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - uses: pypa/gh-action-pypi-publish@release/v1
