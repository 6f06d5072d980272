// The draft as a curl command and as a Python script. Neither ever holds the key.

import { byId } from "../base/dom.js";
import { draft } from "../state/draft.js";
import { state, watch } from "../state/state.js";
import { ownFaults } from "./faults.js";
import { writeData } from "../base/json.js";
import { currentKey } from "../requests/key.js";

const PYTHON_WORDS = new Map([
  [true, "True"],
  [false, "False"],
  [null, "None"],
]);
// A terminal or an editor would act on these, or hide them.
const INVISIBLE = /[\x7f-\xa0\u200b-\u200f\u2028-\u202f\u2066-\u2069\ufeff]/g;

const escaped = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
const jsonLiteral = (value) => JSON.stringify(value).replace(INVISIBLE, escaped);
// Python reads a JSON string as the same text.
const pythonLiteral = (value) => PYTHON_WORDS.get(value) ?? jsonLiteral(value);

/** The shell leaves a quoted here-document alone, whatever its text and however long. */
function asCurl(spec) {
  return [
    `curl -sS '${location.origin}/v1/jobs?wait=60' \\`,
    ...(currentKey() ? ['  -H "Authorization: Bearer $TFMID_API_KEY" \\'] : []),
    "  -H 'Content-Type: application/json' \\",
    "  --data-binary @- <<'SPEC'",
    writeData(spec, { literal: jsonLiteral }),
    "SPEC\n",
  ].join("\n");
}

function asPython(spec) {
  const key = currentKey() ? ', api_key=os.environ["TFMID_API_KEY"]' : "";
  return [
    ...(key ? ["import os\n"] : []),
    "from tfmid import Client\n",
    `spec = ${writeData(spec, { step: "    ", literal: pythonLiteral })}`,
    `client = Client(${pythonLiteral(location.origin)}${key})`,
    "result = client.solve(spec)\n",
  ].join("\n");
}

const WRITERS = { curl: asCurl, python: asPython };

function showSnippets() {
  if (!byId("snippets").open) return;
  const isWhole = !ownFaults().length;
  for (const [name, write] of Object.entries(WRITERS)) {
    byId(name).value = isWhole ? write(draft.spec) : "Mend the faults in the form first.";
    byId(`copy-${name}`).disabled = !isWhole;
    byId(`copy-${name}`).nextElementSibling.textContent = "";
  }
}

async function copy(area) {
  try {
    await navigator.clipboard.writeText(area.value);
    return "Copied.";
  } catch {
    // Plain HTTP from another machine has no clipboard API.
    area.select();
    return document.execCommand("copy") ? "Copied." : "Selected: press Ctrl+C or ⌘C.";
  }
}

watch(() => [state.draft], showSnippets);
byId("snippets").addEventListener("toggle", showSnippets);
for (const name of Object.keys(WRITERS)) {
  const button = byId(`copy-${name}`);
  button.addEventListener("click", async () => {
    showSnippets();
    button.nextElementSibling.textContent = await copy(byId(name));
  });
}
