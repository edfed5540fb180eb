"""What the benchmark checks, and the limits that each case must keep."""

from dataclasses import dataclass
from typing import Optional

from inputs import Input, half_info, one_array, one_cycle, strided_keys, string_keys, unread_appends


@dataclass(frozen=True)
class Case:
    name: str
    history: Input
    model: str
    verdict: str
    max_ratio: float  # wall time, against md5sum of the same file
    max_megabytes: Optional[int] = None  # peak resident memory


def shape(workload: str = "list-append", store: str = "serializable", syntax: str = "edn", txns: int = 1_000_000,
          clients: int = 20, keys: int = 100, writes: int = 32) -> str:
    return f"{workload} {store} {syntax} {txns} {clients} {keys} {writes} 1"


STRICT, SERIALIZABLE, SNAPSHOT = "strict-serializable", "serializable", "snapshot-isolation"
JSON = shape(syntax="json")
REGISTERS = Input(shape("rw-register"))
SNAPSHOT_REGISTERS = Input(shape("rw-register", "snapshot"))
PLUME = Input(shape("rw-register", syntax="plume"))
CLIFF = 5  # an odd shape may cost more than the standard one, but not by an order of magnitude

CASES = [
    Case("lists-edn", Input(shape()), STRICT, "valid", 1.5, 300),
    Case("lists-jsonl", Input(JSON), STRICT, "valid", 1.5, 300),
    Case("lists-write-skew", Input(shape(store="snapshot")), SERIALIZABLE, "invalid", 2),
    Case("lists-giant-component", Input(shape(store="committed", clients=300, keys=8, writes=200)), STRICT, "invalid", 3),
    Case("lists-string-keys", Input(JSON, string_keys), SERIALIZABLE, "valid", 3),
    Case("lists-one-array", Input(JSON, one_array), SERIALIZABLE, "valid", 3),
    Case("registers-serial-as-ser", REGISTERS, SERIALIZABLE, "valid", 20, 2000),
    Case("registers-serial-as-si", REGISTERS, SNAPSHOT, "valid", 20, 2000),
    Case("registers-snapshot-as-ser", SNAPSHOT_REGISTERS, SERIALIZABLE, "invalid", 20, 2000),
    Case("registers-snapshot-as-si", SNAPSHOT_REGISTERS, SNAPSHOT, "valid", 20, 2000),
    Case("plume-read-atomic", PLUME, "strong-session-read-atomic", "valid", 5.5),
    Case("plume-causal", PLUME, "causal", "valid", 5),
    Case("plume-causal-1000-clients", Input(shape("rw-register", syntax="plume", clients=1000)), "causal", "valid", 14),
    Case("cliff-hot-key", Input(shape(txns=15_000, keys=1, writes=100_000)), STRICT, "valid", CLIFF),
    Case("cliff-one-cycle", Input(rewrite=one_cycle), SERIALIZABLE, "invalid", CLIFF),
    Case("cliff-lasting-registers", Input(shape("rw-register", writes=100_000)), SERIALIZABLE, "valid", 20, 2000),
    Case("cliff-1000-register-clients", Input(shape("rw-register", clients=1000)), SERIALIZABLE, "valid", 20, 2000),
    Case("cliff-unread-appends", Input(rewrite=unread_appends), STRICT, "valid", CLIFF),
    Case("cliff-half-info", Input(JSON, half_info), STRICT, "valid", CLIFF),
    Case("cliff-strided-keys", Input(JSON, strided_keys), STRICT, "valid", CLIFF),
]


@dataclass(frozen=True)
class Growth:
    """A larger history against the standard one."""
    name: str
    history: Input
    max_time_factor: float
    max_memory_factor: float


GROWTHS = [
    Growth("growth-ten-times", Input(shape(txns=10_000_000)), 12, 11),
    Growth("growth-1000-clients", Input(shape(clients=1000)), 2, 2),
]

PREDICATE_VERDICTS, PREDICATES_MAX_SECONDS = {"2pl": "valid", "ssi": "valid", "si": "invalid"}, 2

PIPED, PIPED_MAX_MEGABYTES = shape(txns=50_000_000), 12_000

# From DBCobra/CobraLogs, with their authors' verdicts. They are not part of this repository.
COBRA_VERDICTS = {"chengRW-10000": "valid", "twitter-10000": "valid", "cock-G2": "invalid", "cock-blog": "invalid",
                  "yuga-G2-a": "invalid"}
COBRA_MAX_SECONDS = 1
