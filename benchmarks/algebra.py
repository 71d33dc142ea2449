"""The factorisations that the core does not leave to Eigen, timed beside Eigen's own.

python benchmarks/algebra.py
"""

import subprocess

from harness import built, hardware, header

if __name__ == "__main__":
    program = built("algebra_benchmark") / "algebra_benchmark"
    print(hardware())
    header("routine", "size", "Eigen (ms)", "Eigen ÷ ours")
    subprocess.run([program], check=True)
