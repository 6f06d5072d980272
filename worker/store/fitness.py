"""Whether a store is set up to keep the promise."""

from collections.abc import Mapping
from typing import Any

from worker.errors import SetupError, StoreLoading, StoreUnavailable

REPLICA = "The job store is a replica, as in a failover. Try again shortly."
# What the scripts, the API and Celery's queue send, with arguments that an ACL can judge.
_BY_ARGUMENTS = (
    "get del incr hkeys hgetall llen lpop zcard",
    "set hget hdel hexists hstrlen pexpireat zrem rpush lpush",
    "hset hincrby lrem zadd zrange zremrangebyscore",
)
NEEDED = [
    *([n, "tfmid:job:0", *"0" * k] for k, names in enumerate(_BY_ARGUMENTS) for n in names.split()),
    *([name, "tfmid.tickets", "0"] for name in ("lpush", "brpop")),
    ["publish", "tfmid:ended", "0"],
    ["subscribe", "tfmid:ended"],
    ["ping"],
]


def judge(info: Mapping[str, Any]) -> list[str]:
    """From its INFO. Raises for what no job may be accepted under, and returns lesser things."""
    if int(str(info["redis_version"]).split(".")[0]) < 7:
        raise SetupError(f"The store is Redis {info['redis_version']}; 7.0 or later is needed.")
    # Until it has loaded, it says that it has no append-only file.
    if info["loading"]:
        raise StoreLoading
    if info["role"] != "master":
        raise StoreUnavailable(REPLICA)
    if info["maxmemory"] and info["maxmemory_policy"] != "noeviction":
        raise evicting(info["maxmemory_policy"])
    troubles = {
        "The store keeps no append-only file, so a crash of it loses jobs. Start it with "
        "--appendonly yes --appendfsync always.": not info["aof_enabled"],
        "The store is over its capacity, so jobs wait. Delete jobs that you no longer need, or "
        "raise TFMID_STORE_BYTES (maxmemory, for a Redis of your own).": (
            0 < info["maxmemory"] < info["used_memory"]
        ),
    }
    return [text for text, holds in troubles.items() if holds]


def evicting(policy: str) -> SetupError:
    return SetupError(
        f"The store's maxmemory-policy is {policy}, so it would drop jobs and results when it "
        "fills up. Set it to noeviction."
    )


def forbidding(what: str) -> SetupError:
    return SetupError(
        f"The store's ACL does not allow the user in TFMID_REDIS_URL {what}. Give it the rights "
        "that docs/deployment.md lists."
    )
