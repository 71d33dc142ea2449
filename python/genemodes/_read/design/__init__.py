"""Turns all that is known about each sample into a design: times, series, subjects and the rest."""

from __future__ import annotations

import pandas as pd

from ..._checks import listing
from ..._course.time_course import unique_names
from ..._errors import InputError
from ..._options import option
from .. import names
from ..accounts import possible_samples
from ..formats.single_cells import sum_columns_of_cells
from ..layout.proteomics import keep_abundances
from ..name_sets import NameSet, read_names
from ..options import Options
from ..table import Log, OpenColumnError, Table, question
from ..time_tokens import TimeToken
from . import selection, timing
from .advice import one_question
from .batches import choose_factors
from .conditions import CONDITION, NAME, check_conditions, fields_of, reduce_free_text
from .roles import Roles


class Samples:
    """Narrows the table to the samples that were asked for, and gathers what is known of them."""

    def __init__(self, table: Table, options: Options, log: Log) -> None:
        self.table, self._options, self.log = table, options, log
        self._listed, sheet = options.listed_times, options.sheet
        self._named: str | None = None  # the key of what the samples' names say
        self._fields: dict[str, list[str]] = {}
        if options.exclude:
            self._select(selection.without(table, options.exclude, log))
        if options.columns:
            selection.select_columns(table, options.columns)
        elif table.proteomics and not sheet:
            keep_abundances(table, log)
        if sheet:
            table.select(sheet.describe(table, log), "unlisted")
        sum_columns_of_cells(table, options, log)
        named = self._names()
        timed = any(named.tokens) or named.doubt
        listed = self._listed and not sheet and NAME not in table.metadata
        if any(named.conditions) and (timed or listed):
            stated = CONDITION in table.metadata or (sheet and sheet.states_conditions)
            self._named = NAME if stated or not timed else CONDITION
            table.metadata[self._named] = named.conditions
            self._fields = fields_of(named.conditions)
            if self._fields.keys() & {*options.keys, *options.pool}:
                table.metadata |= self._fields
        reduce_free_text(table)
        if options.where:
            self._select(selection.matching(table, options.where, log))

    def roles(self) -> Roles:
        try:
            return self._roles_for(self._options)
        except OpenColumnError as first:
            # The fields of names such as donor_treatment may have different roles.
            unused = self._fields.keys() - self.table.metadata
            if unused and first.key == self._named and not first.option:
                self.table.metadata |= self._fields
                return self.roles()
            raise one_question(first, self._options, self._roles_for) from None

    def _roles_for(self, options: Options) -> Roles:
        table, log = self.table, self.log
        tokens, time_key = self._tokens(options)
        times, unit = timing.in_one_unit(tokens, options.unit, log)
        design = selection.arms_of(table, options, log)
        # Where names hold no conditions, there are none to pool.
        absent = {CONDITION, NAME} - set(table.metadata)
        asked = [*options.group, *(key for key in options.pool if key not in absent)]
        settled = [selection.key_named(table, key) for key in asked] + list(design["covariates"])
        roles = Roles(times, unit, design, [*settled, time_key] if time_key else settled)
        choose_factors(table, roles, options, log)
        if baseline := design["baseline"]:
            log.notes.append(f"The samples of {baseline!r} are the start of every other series.")
        timed_by_name = not (self._listed or time_key)
        check_conditions(table, roles, self._named, timed_by_name, options, log)
        return roles

    def draft(self) -> pd.DataFrame:
        """A sample sheet of all that was understood. Times that were not are left empty."""
        table, time_key = self.table, None
        try:
            tokens, time_key = self._tokens(self._options)
            times, unit = timing.in_one_unit(tokens, self._options.unit, self.log)
            cells = [f"{time:.15g} {unit or ''}".strip() for time in times]
        except InputError:
            cells = [""] * len(table.samples)
        timed = any(cells)
        sheet = {"sample": unique_names(table.samples), "time": cells, CONDITION: [""] * len(cells)}
        for key, values in table.metadata.items():
            spent = timed and (key == time_key or names.is_unit(key))
            if any(values) and key != NAME and not spent:
                replaced = key.lower() in ("sample", "time") or (names.is_time(key) and not timed)
                sheet[key + timing.AS_WRITTEN if replaced else key] = values
        if table.titles and not timed:
            sheet["title"] = table.titles
        others = pd.DataFrame({"sample": possible_samples(table)}, dtype=object)
        return pd.concat([pd.DataFrame(sheet), others], ignore_index=True).fillna("")

    def _names(self) -> NameSet:
        # GEO titles are free text, full of numbers that are not times.
        return read_names(self.table.titles or self.table.samples, bare=not self.table.titles)

    def _select(self, keep: list[int]) -> None:
        if self._listed and len(self._listed) == len(self.table.samples):
            self._listed = [self._listed[place] for place in keep]
        self._fields = {
            key: [field[place] for place in keep] for key, field in self._fields.items()
        }
        self.table.select(keep, "asked")

    def _tokens(self, options: Options) -> tuple[list[TimeToken], str | None]:
        """Each sample's time, and the key that they are from, if any."""
        table, sheet, log = self.table, options.sheet, self.log
        if self._listed is not None:
            if len(self._listed) != len(table.samples):
                raise question(
                    f"{len(self._listed)} times were given for {len(table.samples)} samples "
                    f"({listing(table.samples)}). Give one for each, or choose samples with "
                    f"{option('columns')}."
                )
            log.notes.append("Times are the ones that you gave.")
            return self._listed, None
        named = self._names()
        if key := timing.time_key(table, options.times, sheet.keys if sheet else [], named, log):
            return timing.from_metadata(table, key, options.unit, log), key
        if sheet and not all(named.tokens):
            raise question(
                f"The sample sheet has no time column among {listing(sheet.keys, 12)}. "
                f"Fill in one called 'time', or name it with {option('times')}."
            )
        return timing.from_names(table, named, options.unit, log), None
