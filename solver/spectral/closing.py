"""Steps that shrink towards each snapshot, down to the detail of the inputs.

A long step takes a log's or a cycle's mean, but a snapshot feels its last moments singly.
"""

import numpy as np

from solver.core.arrays import Array
from solver.spectral.data.terms import Data

# Steps end at these distances before a snapshot, in the mean width of an input's last few panels.
_CLOSING, _LAST_PANELS = 3.0 ** np.arange(-1, 20), 3
# They do so before this many of the medium's last jumps before a snapshot, too.
_LAST_CHANGES = 8


def closing_stops(data: Data, outputs: Array) -> Array:
    """List the times at which those steps end."""
    moving = (each.panels.get("t", ()) for each in data.profiles)
    # Steps end on all jumps anyway.
    courses = [
        e.panels["t"] for e in data.signals_in_time if len(e.panels["t"]) > len(e.jumps["t"]) + 2
    ]
    if not (courses := courses + [np.asarray(each) for each in moving if len(each) > 2]):
        return np.zeros(0)
    # Where the medium changes at once, it may keep the state of that moment.
    changes = np.concatenate([[], *(each["t"] for each in data.jumps if "t" in each)])
    changes = np.unique(changes)
    later = np.searchsorted(changes, outputs)
    is_recent = (np.arange(len(changes))[:, None] - later + _LAST_CHANGES) // _LAST_CHANGES == 0
    ends = np.union1d(outputs, changes[is_recent.any(axis=1)])
    befores, finest = np.append(0, ends[:-1]), np.full(len(ends), np.inf)
    for edges in courses:
        first, last = np.searchsorted(edges, [befores, ends])
        # The last panel may have been cut short by the end of the run.
        usual = (ends - edges[(last - _LAST_PANELS).clip(0)]) / _LAST_PANELS
        finest = np.where(last - first > 2 * _LAST_PANELS, np.minimum(finest, usual), finest)
    gaps = finest[:, None] * _CLOSING
    is_near = gaps < (ends - befores)[:, None] / 2
    return np.asarray((ends[:, None] - gaps)[is_near])
