/** Completes labels, types and properties from the graph, and functions from the server. */

import type { Completion, CompletionContext, CompletionResult } from "@codemirror/autocomplete";

import type { Catalog } from "../state/workspace";
import { name } from "./quoting";
import { KEYWORDS, roles, tokenize } from "./tokens";

export interface Routine {
  name: string;
  signature: string;
  description: string;
}

export interface Vocabulary {
  catalog?: Catalog;
  functions?: Routine[];
  procedures?: Routine[];
}

export function complete(context: CompletionContext, known: Vocabulary): CompletionResult | null {
  // A letter at the cursor makes a word there, whose role says what is wanted.
  const tokens = tokenize(`${context.state.sliceDoc(0, context.pos)}x`);
  const [parts, word] = [roles(tokens), tokens.at(-1)];
  if (word?.kind !== "word") return null;
  const [role, from] = [parts.at(-1), word.from];
  const validFor = /^[\p{L}\p{N}_]*$/u;

  if (role === "label" || role === "type") {
    const counts = (role === "label" ? known.catalog?.labels : known.catalog?.types) ?? [];
    const options = counts.flatMap(([label, count]) => {
      return count ? { label, apply: name(label), detail: count.toLocaleString("en") } : [];
    });
    return { from, options, validFor };
  }

  let first = tokens.length - 1;
  while (tokens[first - 1]?.text === "." && tokens[first - 2]?.kind === "word") first -= 2;
  const dotted = tokens[first]?.from ?? from;
  if (tokens[first - 1]?.text.toUpperCase() === "CALL") {
    return { from: dotted, options: routines(known.procedures) };
  }

  const keys = (known.catalog?.keys ?? []).map((label) => ({ label, apply: name(label) }));
  if (role === "property") {
    const family = context.state.sliceDoc(dotted, from);
    const members = routines(known.functions).flatMap((it) => {
      const isMember = family && it.label.startsWith(family);
      return isMember ? { ...it, label: it.label.slice(family.length) } : [];
    });
    return { from, options: [...members, ...keys], validFor };
  }

  if (from === context.pos && !context.explicit) return null;
  const variables = tokens.slice(0, -1).filter((_, at) => parts[at] === "variable");
  const options = [
    ...[...new Set(variables.map((it) => it.text))].map((label) => ({ label, boost: 2 })),
    ...[...KEYWORDS].map((label) => ({ label, boost: 1 })),
    ...routines(known.functions),
    ...(/^[{,]$/.test(tokens.at(-2)?.text ?? "") ? keys : []),
  ];
  return { from, options, validFor };
}

function routines(known: Routine[] = []): Completion[] {
  return known.map(({ name, signature, description }) => ({
    label: name,
    detail: signature.slice(name.length).replace(/ YIELD .*/, ""),
    info: description,
  }));
}
