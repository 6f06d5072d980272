// Starts the page. Each module below watches the state.

// The form is drawn before the other views, since its controls say what is lacking and what each field is called.
import "./form/form.js";
import "./form/verdict.js";
import "./form/snippets.js";
import "./header.js";
import "./data/panel.js";
import "./result/equation.js";
import "./result/sketch.js";
import "./result/job.js";
import "./result/answer.js";
import "./result/sliders.js";
import "./result/details.js";
import "./result/player.js";
import "./result/jobs.js";
import "./requests/checking.js";
import "./requests/previews.js";
import "./requests/running.js";
import "./requests/following.js";
import "./requests/listing.js";

import { failureOf, patiently } from "./requests/api.js";
import { watchHealth } from "./requests/health.js";
import { openAddress } from "./state/places.js";
import { change, drawNow, state } from "./state/state.js";

drawNow();
watchHealth();
try {
  const [examples, schemes] = await Promise.all([patiently("/v1/examples"), patiently("/v1/schemes")]);
  change({ examples, schemes });
  await openAddress();
} catch (error) {
  change({ notice: { draft: state.draft, text: failureOf(error).message } });
}
