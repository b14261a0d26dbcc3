"""The command reference, made from `--help`. Run this module to rewrite docs/commands.md."""

from pathlib import Path

from click.testing import CliRunner

from controller.cli import dripturn

PAGE = Path(__file__).resolve().parents[1] / "docs" / "commands.md"


def _help(*command):
    arguments = [*command, "--help"]
    result = CliRunner().invoke(dripturn, arguments, prog_name="dripturn", terminal_width=100)
    assert result.exit_code == 0, result.output
    return f"```\n{result.output}```\n"


def reference():
    sections = [f"## {name}\n\n{_help(name)}" for name in dripturn.list_commands(None)]
    return "\n".join([f"# Commands\n\nAs `--help` prints them.\n\n{_help()}", *sections])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
