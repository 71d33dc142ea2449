"""What the names of columns say about their contents."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from functools import lru_cache

from .._units import SPELLINGS
from .time_tokens import UNITS

_FILE_ENDING = re.compile(
    r"(?i)(?:(?:[._]?Aligned[\w.]*|[._](?:sorted|dedup|markdup|htseq|counts?|aln)){0,3}"
    r"\.(?:[bs]am|cram|txt|cel|counts?|f(?:ast)?q|sf|raw|mzml)"
    r"|[._]?ReadsPerGene\.out\.tab|\.(?:genes|isoforms)\.results|[._]counts?\.tsv)(?:\.gz)?$"
)
_MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
DATE = re.compile(
    rf"(?i)(?:\d\d?[-. ]?{_MONTH}(?:[-. ]?\d{{2,4}})?|{_MONTH}-\d\d"
    r"|\d{4}[-/]\d\d[-/]\d\d(?:[ T][\d:]+)?"
    r"|\d\d?[-/.]\d\d?[-/.](?:19|20)\d\d|\d\d?/\d\d?/\d\d)"
)


@lru_cache(maxsize=8)  # each name is put to several tests in a row
def _words(name: str) -> str:
    return " ".join(re.findall(r"[a-z0-9]+", name.lower()))


def _matcher(pattern: str) -> Callable[[str], bool]:
    """A test of a whole name, once that is words in lower case with spaces between them."""
    whole = re.compile(pattern)
    return lambda name: whole.fullmatch(_words(name)) is not None


_GENE = (
    r"(gene|probe|transcript|feature|protein|tracking|target|locus|entrez|ensembl|clone)s?"
    r"( ?(set|gene))?( ?(id|name|symbol|tag)s?)?|id ref|y?orf|uid|unique ?id|id|name|symbol"
    r"|identifier|accession|row ?names"
    r"|(majority )?protein ids|protein group"
)
_STATISTIC = (
    r".*(gweight|gorder|p ?val(ue)?|q ?val(ue)?|padj|fdr|entrez).*"
    r"|base ?mean|lfc ?se|stat|log ?cpm|ave ?expr|gi|taxid"
)
_FOLD_CHANGE = r".*(log ?2? ?fc|fold ?change).*"
_IDENTITY = r"strain|genotype|cell ?(line|type)|tissue|sex|species|organism"
is_gene = _matcher(_GENE)
is_fold_change = _matcher(_FOLD_CHANGE)
# Only a tool would so name a column. People also call samples "start" or "max".
is_standard_field = _matcher(f"{_GENE}|{_STATISTIC}|{_FOLD_CHANGE}")
is_annotation = _matcher(
    f"{_GENE}|{_STATISTIC}|"
    r"(?!.*\d ?(s|m|min|h|hr|d)\b).*length.*"  # short_daylength_0h is a sample
    r"|(?!.*\d ?(s|m|min|h|hr|d) )(.* )?"  # 0h_start is a sample
    r"(start|end|stop|strand|chr|chrom|chromosome|pos|position|gc|gc content)"
    r"|mean|average|avg|median|total|sum|sd|stdev|variance|min|max|score|rank"
    r"|cluster|order|index|(.* )?description|notes?|comments?"
)
is_sample = _matcher(r"(sample|library|array|run|obs)s?( ?(id|name)s?)?|geo accession")
is_value = _matcher(
    r"(log(2|10)? ?|ln |norm(alized|alised)? |raw |read )?(value|expr(ession)?( level| value)?"
    r"|counts?|cts|reads|tpm|fpkm|rpkm|cpm|signal|intensity|abundance|ratio|level|y)"
)
is_subject = _matcher(
    r"(subject|patient|donor|individual|participant|volunteer|person|animal|mouse|mice|rat|pig"
    r"|piglet|cow|calf|sheep|monkey|macaque|dog|bird|fish|plant|tree|child|infant|culture|flask"
    r"|(bio)?reactor|chemostat|fermenter)( ?(id|no|nr|num|number|name|code))?"
)
is_technical = _matcher(r"tech(nical)?( ?rep\w*)?( (id|no|number))?")
# It counts replicates that are not said to be technical.
is_biological = _matcher(
    r"(bio(l|logical)? ?)?rep(l|licate|eat)?s?( ?(id|no|number))?|bio(logical)?( ?sample)?"
)
# Samples that differ in one of these are not replicates, however few of them there are.
is_identity = _matcher(_IDENTITY)
is_condition = _matcher(
    f"{_IDENTITY}|"
    r"dose|condition|group|subject|patient|donor|treat(ment|ed)|temp(erature)?|conc(entration)?"
)
is_quality = _matcher(
    r"(.* )?(rin|rqn|dv200|counts?|reads|genes|umis?|n ?count|n ?feature|pct|percent|mito|mt|mapped"
    r"|mapping|aligned|depth|size ?factors?|norm factors?|lib(rary)? ?size|quality|qc|score|rate"
    r"|yield|purity|duplication|cells|bases|bytes|spots|a260)( .*)?"
)
is_unit = _matcher(r"((.* )?time ?(point ?)?)?units?")
_is_replicate = _matcher(
    r"((bio(logical)?|tech(nical)?) ?)?(rep|repl|replicate|repeat)s?( ?(id|no|number))?"
    r"|batch|lane|flowcell|well|barcode"
)
_is_batch = _matcher(
    r"(.* )?(batch|lane|flow ?cell|plate|plex|chip|slide|operator|prep)( ?(id|no|number|name))?"
    r"|batch .*|(seq(uencing)?|extraction|prep|library( prep)?|processing|scan|run) (run|date)"
)
_is_cycle = _matcher(r"(mean )?(d|delta ?)*c[tq]( value| mean)?")
_is_about_handling = _matcher(r".*(extract|prep|library|harvest|collect|sequenc|process).*")
_has_time_word = _matcher(
    r"(.* )?(time(point)?s?|hours?|hrs?|minutes?|mins?|seconds?|days?|weeks?|months?|[hd]p[ift]|dap"
    r"|zt|ct)( .*)?"
)
_is_no_clock = _matcher(
    r"\w+ to( .*)?|(.* )?(survival|follow|followup|relapse|age|rank|peak|os|mt)( .*)?"
)


def is_time(name: str) -> bool:
    """Whether a column so named holds times. "time (h)" does; "day3" is itself a time."""
    words = re.sub(r" ch\d$", "", _words(name)).split()
    if words[:1] == ["t"] and all(word in SPELLINGS for word in words[1:]):
        return True
    return _has_time_word(name) and all(map(str.isalpha, words)) and not _is_no_clock(name)


def is_batch(name: str) -> bool:
    """The day on which a sample was extracted, say, is a batch too."""
    return _is_batch(name) or (_is_about_handling(name) and is_time(name))


def is_replicate(name: str) -> bool:
    return _is_replicate(name) or (_is_about_handling(name) and is_time(name))


def is_grouping(name: str) -> bool:
    """Whether it tells samples apart without making them another condition."""
    return is_replicate(name) or is_batch(name) or is_subject(name)


def is_about_samples(name: str) -> bool:
    return is_sample(name) or is_condition(name) or is_grouping(name)


def is_threshold(name: str) -> bool:
    """qPCR's Ct, which falls as expression rises, unless it has been negated."""
    return _is_cycle(name) and name[0] not in "-−"


def are_dates(cells: list[str]) -> bool:
    """Dates say when samples were handled, and are never a condition."""
    return any(cells) and all(map(DATE.fullmatch, filter(None, cells)))


def log_base_in(name: str) -> float | None:
    """The base of logs whose name states one other than 2."""
    if re.search(r"(?<![a-z])log ?10(?!\d)", _words(name)):
        return 10.0
    return math.e if re.search(r"^(ln|loge|log e|natural log)\b", _words(name)) else None


def unit_in(name: str) -> str | None:
    spellings = {word: unit for word, unit in UNITS.items() if word not in ("w", "dat", "das")}
    spellings |= {"zt": "h", "ct": "h", "zeitgeber": "h", "circadian": "h"}
    return next((spellings[word] for word in _words(name).split() if word in spellings), None)


def stem(name: str) -> str:
    """A sample's name without the folder and endings of its alignment file."""
    file = re.split(r"[/\\]", name)
    bare, found = _FILE_ENDING.subn("", file[-1][-200:])
    if not found:
        return name
    # STAR names each sample's folder, and calls every file Aligned.out.bam.
    return bare or (file[-2] if len(file) > 1 else name)


def is_file(name: str) -> bool:
    return stem(name) != name


def short_names(names: list[str]) -> list[str]:
    """Files' names without their endings, and without the folders that tell none of them apart."""
    bare = {name: _FILE_ENDING.subn("", name[-300:]) for name in names}
    paths = {name: re.split(r"[/\\]", path) for name, (path, is_file) in bare.items() if is_file}
    paths = {name: path for name, path in paths.items() if len(path) > 1}
    shared = {""}.union(set.intersection(*map(set, paths.values())) if paths else ())
    telling = ([part for part in paths.get(name, ()) if part not in shared] for name in names)
    return [
        "_".join(dict.fromkeys(parts)) or stem(name)
        for name, parts in zip(names, telling, strict=True)
    ]
