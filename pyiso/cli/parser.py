"""A parser that drops no value: argparse keeps only the last of an option that is repeated."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator, Sequence
from typing import Any

# These change no number, and scripts override them in a command that they have stored.
_OVERRIDABLE = ("threads", "output")


class _Once(argparse.Action):
    is_given = False

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if self.is_given and (earlier := getattr(namespace, self.dest)) != values:
            if self.dest not in _OVERRIDABLE:
                raise argparse.ArgumentError(
                    self, f"give it once, not as {earlier} and as {values}"
                )
            print(f"pyiso: warning: {option_string} {values} overrides {earlier}", file=sys.stderr)
        self.is_given = bool(option_string)
        setattr(namespace, self.dest, values)


class Files(argparse.Action):
    """An option that may be repeated, or be followed by more files whose names have `suffixes`.

    Any other word that follows it is an unnamed argument, as in `-a genes.gtf reads.bam`.
    """

    def __init__(self, *arguments: Any, suffixes: tuple[str, ...], **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.suffixes = suffixes

    def takes(self, word: str) -> bool:
        name = word.lower().removesuffix(".gz").removesuffix(".bgz")
        return not word.startswith("-") and name.endswith(self.suffixes)

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        setattr(namespace, self.dest, [*(getattr(namespace, self.dest) or []), values])


class Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str | None) -> None:
        super().__init__(prog=prog, description=description, allow_abbrev=False)
        self.register("action", None, _Once)

    def parse(self, words: Sequence[str]) -> tuple[argparse.Namespace, list[str]]:
        """The arguments, and the words that are none."""
        return self.parse_known_intermixed_args(list(self._with_a_flag_for_each_file(words)))

    def _with_a_flag_for_each_file(self, words: Sequence[str]) -> Iterator[str]:
        options = {
            flag: action
            for action in self._actions
            for flag in action.option_strings
            if isinstance(action, Files)
        }
        flag = ""
        for earlier, word in zip(["", *words], words, strict=False):
            if earlier in options:
                flag = earlier
            elif flag and options[flag].takes(word):
                yield flag
            else:
                flag = ""
            yield word
