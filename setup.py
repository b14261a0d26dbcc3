"""Ships `config/` as `controller.samples`: pyproject.toml cannot add that to a package search."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["controller*", "optimizer*"]), "controller.samples"],
    package_dir={"controller.samples": "config"},
)
