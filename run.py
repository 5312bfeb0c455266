"""Run a simulation study: `python run.py dgp=kang n=1000`. The same as `ebwma simulate`."""

from experiments.cli import run_py

if __name__ == "__main__":
    run_py()
