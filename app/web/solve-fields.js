// The controls of the job's name, the mesh, the output and the method.

import { choiceField, row, textField } from "./controls.js";
import { draft } from "./draft.js";
import { LIST, POINTS, TEXT } from "./notation.js";
import { showsAlongY } from "./problem-fields.js";

export const nameField = () =>
  row(textField("name", "Name of the job", { notation: TEXT, placeholder: "optional" }));

export function meshFields(schemes) {
  const chosen = schemes.find(({ name }) => name === (draft.get("scheme") ?? "auto"));
  return [
    row(
      textField("mesh.nx", "Cells along x", { placeholder: 64, alias: "nx" }),
      showsAlongY("mesh.ny") &&
        textField("mesh.ny", "Cells along y", { placeholder: "same", alias: "ny" }),
      textField("mesh.nt", "Time steps", { placeholder: 128, alias: "nt" }),
    ),
    row(
      choiceField("scheme", "Scheme", schemes.map(({ name }) => [name]), {
        hint: chosen?.description,
      }),
      textField("tolerance", "Refine to a tolerance", { placeholder: "optional: 1e-4" }),
    ),
    row(
      textField("output.times", "Snapshots at times", {
        notation: LIST,
        grows: "wrap",
        placeholder: "T, or a list: 0.5, 1",
      }),
    ),
    row(
      textField("output.probes", "Probes, recorded at every step", {
        notation: POINTS,
        grows: "wrap",
        placeholder: draft.isPlane() ? "optional, x, y; x, y; …" : "optional, x; x; …",
      }),
    ),
  ];
}

export function methodFields() {
  return [
    row(
      textField("mesh.grading", "Grading", { placeholder: "by the scheme" }),
      choiceField("mesh.damping", "Damping", [
        [undefined, "by the scheme"],
        [true, "on"],
        [false, "off"],
      ]),
    ),
    row(
      textField("mesh.breaks", "Extra restart times", {
        notation: LIST,
        placeholder: "none",
        alias: "breaks",
      }),
      textField("options.history_tolerance", "History tolerance", { placeholder: "automatic" }),
    ),
    row(
      choiceField("options.source_rule", "Source rule", [["midpoint"], ["endpoints"]]),
      choiceField("options.engine", "Engine", [["auto"], ["lines"], ["modes"], ["response"]]),
    ),
  ];
}
