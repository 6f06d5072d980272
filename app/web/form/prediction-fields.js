// The controls of scenarios, and of the parameters that are known only roughly.

import { draft } from "../state/draft.js";
import { row, textField } from "./controls.js";
import { entries } from "./entries.js";
import { DISTRIBUTIONS, LIST, NAMED_NUMBERS, PROBES, TEXT } from "./notation.js";

export function predictionFields() {
  return [
    entries("predict", "scenario", scenarioFields),
    (draft.has("predict") || draft.has("uncertain")) &&
      row(
        textField("uncertain", "Parameters known only roughly", {
          notation: DISTRIBUTIONS,
          grows: "lines",
          placeholder: "k = lognormal 0.1, 0.5",
          hint: "One on each line: normal with its mean and deviation, lognormal with its median and sigma, or uniform or log-uniform with its ends. A scenario needs these or a fit.",
        }),
      ),
  ];
}

function scenarioFields(path) {
  const field = (key, label, options) => textField(`${path}.${key}`, label, options);
  const point = draft.axes().join(", ");
  return [
    row(field("name", "Name of the scenario", { notation: TEXT, placeholder: "optional" })),
    row(
      field("probes", "Predict at", {
        notation: PROBES,
        grows: "wrap",
        placeholder: `${point}; ${point} above 0.01`,
        hint: "As probes. A threshold after “above” asks when the curve passes it.",
        needs: () => "give a point",
      }),
    ),
    row(field("until", "Predict until"), field("times", "Or at these times", { notation: LIST, grows: "wrap" })),
    row(field("parameters", "Values in this scenario", { notation: NAMED_NUMBERS, grows: "lines", placeholder: "optional: v = v/2" })),
    row(field("scale", "Scale of the prediction", { placeholder: 1 }), field("background", "Background of the prediction", { placeholder: 0 })),
  ];
}
