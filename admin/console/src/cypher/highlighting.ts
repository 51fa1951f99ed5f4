import { StateField, type Text } from "@codemirror/state";
import { Decoration, type DecorationSet, EditorView } from "@codemirror/view";

import { roles, tokenize } from "./tokens";

/** The text is read again at each change, so only so much of a pasted script gets colours. */
const COLOURED_MAX = 50_000;

function colour(document: Text): DecorationSet {
  const tokens = tokenize(document.sliceString(0, COLOURED_MAX));
  const parts = roles(tokens);
  const marks = tokens.map(({ from, to }, at) => {
    return Decoration.mark({ class: `cypher-${parts[at]}` }).range(from, to);
  });
  return Decoration.set(marks);
}

export const highlighting = StateField.define({
  create: (state) => colour(state.doc),
  update: (marks, change) => (change.docChanged ? colour(change.newDoc) : marks),
  provide: (field) => EditorView.decorations.from(field),
});
