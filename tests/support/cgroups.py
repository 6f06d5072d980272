"""Made-up cgroups, since real ones need privileges."""


def made_up_process(folder, cgroup, mounts, files):
    """A stand-in for /proc/self, to put in `solver.core.resources.PROCESS`.

    `mounts` are (root, mount point, "cgroup" or "cgroup2", options), and `files` maps paths to
    their text. Mount points and paths are within `folder`.
    """
    lines = ["22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw"]
    for root, point, kind, options in mounts:
        escaped = str(folder / point).replace(" ", r"\040")
        lines.append(f"30 22 0:26 {root} {escaped} ro,nosuid master:9 - {kind} cgroup {options}")
    for name, text in (files | {"self/cgroup": cgroup, "self/mountinfo": "\n".join(lines)}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder / "self"


def container(folder, cores, memory):
    """As Docker sets one up under cgroup v2."""
    files = {"fs/cpu.max": f"{round(cores * 100_000)} 100000", "fs/memory.max": memory}
    return made_up_process(folder, "0::/", [("/", "fs", "cgroup2", "rw")], files)
