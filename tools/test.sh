#!/usr/bin/env bash
# Sets up a fresh Debian machine, and runs every check.
set -euo pipefail
# shellcheck source=tools/setup.sh
source "$(dirname "$0")/setup.sh"

need_test_rig
export PATH=$PWD/.venv/bin:$PATH OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1} OMP_NUM_THREADS=1
ruff check
ruff format --check
mypy
lint-imports
shellcheck --external-sources tools/*.sh .ci/run

# Tests in real time mostly sleep, so many run at once, but never beside those that compute.
pytest --numprocesses auto --dist worksteal -m "not realtime"
pytest --numprocesses 6 --dist worksteal -m realtime
