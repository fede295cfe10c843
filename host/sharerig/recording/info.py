"""What a run was made with, and its form as the attachments of a recording."""

import json
import typing
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel

from sharerig.files.calibration import Calibration
from sharerig.files.plan import Plan
from sharerig.files.rig import RigFile
from sharerig.link.table import MessageTable

_Model = TypeVar("_Model", bound=BaseModel)


@dataclass(frozen=True)
class RunInfo:
    """`settings` are the words that configured the device. `identity` is what it said it is."""

    table: MessageTable
    rig: RigFile
    plan: Plan | None
    calibration: Calibration
    settings: dict[str, int]
    identity: dict[str, object]
    target: str
    seed: int | None

    @property
    def rate_hz(self) -> int:
        return self.settings["rate_hz"]


def to_attachments(info: RunInfo) -> dict[str, bytes]:
    """Defaults are written out, so that a later change of one leaves the recording as it was."""
    run = {key: getattr(info, key) for key in ("settings", "identity", "target", "seed")}
    documents = {"rig": info.rig, "plan": info.plan, "calibration": info.calibration}
    return {
        "messages.json": info.table.raw,
        "run.json": json.dumps(run).encode(),
        **{
            f"{name}.json": json.dumps(document.model_dump(mode="json", by_alias=True)).encode()
            for name, document in documents.items()
            if document is not None
        },
    }


def from_attachments(attachments: Mapping[str, bytes]) -> RunInfo:
    """Raises KeyError for a missing attachment."""
    run = json.loads(attachments["run.json"])
    plan = attachments.get("plan.json")
    return RunInfo(
        table=MessageTable(attachments["messages.json"]),
        rig=_restore(RigFile, json.loads(attachments["rig.json"])),
        plan=None if plan is None else _restore(Plan, json.loads(plan)),
        calibration=_restore(Calibration, json.loads(attachments["calibration.json"])),
        settings=run["settings"],
        identity=run["identity"],
        target=run["target"],
        seed=run["seed"],
    )


def _restore(model: type[_Model], data: Mapping[str, Any]) -> _Model:
    """Without validation: the run has taken place, whatever today's rules say of its files."""
    values: dict[str, Any] = {
        name: _restore_value(field.annotation, data[key])
        for name, field in model.model_fields.items()
        if (key := field.alias or name) in data
    }
    return model.model_construct(**values)


def _restore_value(annotation: object, value: object) -> object:
    if isinstance(value, list):
        return tuple(_restore_value(annotation, item) for item in value)
    model = _model_in(annotation) if isinstance(value, dict) else None
    if model is None or not isinstance(value, dict):
        return value
    if typing.get_origin(annotation) is dict:
        return {key: _restore(model, item) for key, item in value.items()}
    return _restore(model, value)


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)
