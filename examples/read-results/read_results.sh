#!/bin/sh
# Prints a study's name, its methods and its final losses. Usage: read_results.sh DIR/results.h5
set -e
export HDF5_USE_FILE_LOCKING=FALSE # many clusters' file systems have no locks
h5dump --attribute /study/name "$1"
h5dump --dataset /index/method "$1"
h5dump --dataset /index/final_loss --format %.17g "$1"
