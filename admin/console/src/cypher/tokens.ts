/** Cypher as tokens. That is enough to colour, complete and divide it; the server does the parsing. */

export const KEYWORDS = new Set(
  `ALL AND AS ASC ASCENDING ASSERT BY CALL CASE CONSTRAINT CONSTRAINTS CONTAINS CREATE CSV CYPHER
  DATABASE DATABASES DELETE DESC DESCENDING DETACH DISTINCT DROP ELSE END ENDS EXISTS EXPLAIN FALSE
  FIELDTERMINATOR FOR FOREACH FROM FULLTEXT FUNCTION FUNCTIONS HEADERS IF IN INDEX INDEXES IS JOIN
  KEY LIMIT LOAD MATCH MERGE NOT NULL OF OFFSET ON OPTIONAL OPTIONS OR ORDER POINT PROCEDURES
  PROFILE QUERIES QUERY REMOVE REPLACE REQUIRE RETURN RETURNS ROWS SCAN SET SHOW SKIP STARTS
  TERMINATE THEN TRANSACTIONS TRUE UNION UNIQUE UNWIND USE USING VECTOR WHEN WHERE WITH XOR
  YIELD`.split(/\s+/),
);

/** Strings, names and comments may be unfinished, as they are while someone types. */
const FORMS = {
  comment: /\/\/.*|\/\*[^]*?(?:\*\/|$)/,
  string: /"[^"\\]*(?:\\[^][^"\\]*)*"?|'[^'\\]*(?:\\[^][^'\\]*)*'?/,
  number: /0[xo][\da-fA-F]+|\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/,
  parameter: /\$[\p{L}\p{N}_]*/u,
  word: /[\p{L}_][\p{L}\p{N}_]*|(?:`[^`]*`?)+/u,
  sign: /\.\.|\S/,
};
const KINDS = Object.keys(FORMS) as (keyof typeof FORMS)[];
const TOKEN = new RegExp(KINDS.map((kind) => `(${FORMS[kind].source})`).join("|"), "gu");

export interface Token {
  kind: keyof typeof FORMS;
  text: string;
  from: number;
  to: number;
}

export function tokenize(source: string): Token[] {
  return Array.from(source.matchAll(TOKEN), (match) => ({
    kind: KINDS.find((_, at) => match[at + 1] !== undefined) ?? "sign",
    text: match[0],
    from: match.index,
    to: match.index + match[0].length,
  }));
}

export type Role = Exclude<Token["kind"], "word"> | WordRole;
type WordRole = "keyword" | "label" | "type" | "property" | "function" | "variable";

/** What each token stands for, judged by its neighbours and the bracket around it. */
export function roles(tokens: Token[]): Role[] {
  const brackets: string[] = [];
  let previous: Role = "sign";
  return tokens.map((token, at) => {
    const [before, after] = [tokens[at - 1]?.text, tokens[at + 1]?.text];
    if (token.kind === "sign") {
      if ("([{".includes(token.text)) brackets.push(opening(tokens, at));
      else if (")]}".includes(token.text)) brackets.pop();
    }
    if (token.kind !== "word") return token.kind;
    const around = brackets.at(-1);
    const afterName = previous === "label" || previous === "type";
    const continuesNames = afterName && /^[|&]$/.test(before ?? "") && around !== "[";
    if ((before === ":" && around !== "map") || continuesNames) {
      previous = around === "relationship" ? "type" : "label";
    } else if (isCalled(tokens, at)) previous = "function";
    else if (before === "." || (around === "map" && after === ":")) previous = "property";
    else previous = KEYWORDS.has(token.text.toUpperCase()) ? "keyword" : "variable";
    return previous;
  });
}

function opening(tokens: Token[], at: number): string {
  const [bracket, before] = [tokens[at]?.text ?? "", tokens[at - 1]?.text];
  if (bracket === "[" && before === "-") return "relationship";
  // A subquery begins with a clause or a pattern, and a map with a key.
  const isMap = tokens[at + 2]?.text === ":" && tokens[at + 1]?.kind === "word";
  return bracket === "{" && (isMap || tokens[at + 1]?.text === ".") ? "map" : bracket;
}

/** No function's name has more parts. The bound keeps a long chain from taking quadratic time. */
const NAME_PARTS_MAX = 6;

/** Whether a word is part of a name such as `db.labels` that an opening parenthesis touches. */
function isCalled(tokens: Token[], at: number): boolean {
  let last = at;
  while (tokens[last + 1]?.text === "." && last < at + 2 * NAME_PARTS_MAX) last += 2;
  const [word, next] = [tokens[last], tokens[last + 1]];
  if (next?.text !== "(" || next.from !== word?.to) return false;
  return last > at || tokens[at - 1]?.text === "." || !KEYWORDS.has(word.text.toUpperCase());
}
