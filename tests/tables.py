"""Specs around one table, for the tests of the readers."""

import pytest

import wsngen
from support import grid


def refusal(spec):
    with pytest.raises(wsngen.InputError) as caught:
        wsngen.load(spec)
    assert "\n" in str(caught.value), "a way out follows the cause"
    return str(caught.value)


def with_nodes(project, content, files=(), **network):
    network = {"nodes": project.file("n.txt", content)} | network
    return project.spec(network=network, sections={"files": dict(files)})


def with_links(project, content, **sections):
    network = {"radius": None, "links": project.file("l.txt", content)}
    return project.spec(grid(2), network=network, sections=sections)


def with_readings(project, content, files=(), **sensor):
    sensor = {"readings": project.file("r.txt", content)} | sensor
    return project.spec(grid(3), sensor=sensor, sections={"files": dict(files)})
