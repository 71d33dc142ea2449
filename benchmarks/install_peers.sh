#!/usr/bin/env bash
# The peers for genes.py and designs.py, from Debian. The tests do not need them.
set -euo pipefail
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq r-bioc-limma r-bioc-edger r-bioc-deseq2 r-cran-statmod
