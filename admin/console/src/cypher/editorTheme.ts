import { EditorView } from "@codemirror/view";

/** Page styles do not reach into the editor's shadow root, but the theme's variables do. */
export const editorTheme = EditorView.theme({
  "&": { maxHeight: "34vh", fontSize: "13px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", fontVariantLigatures: "none", lineHeight: "1.65" },
  ".cm-content, .cm-gutter": { minHeight: "88px" },
  ".cm-content": { padding: "12px 0", caretColor: "var(--text)" },
  ".cm-gutters": { background: "var(--surface)", border: "none", color: "var(--faint)" },
  ".cm-lineNumbers .cm-gutterElement": { minWidth: "36px", padding: "0 8px" },
  ".cm-placeholder": { color: "var(--faint)" },
  "&.cm-focused .cm-matchingBracket": { background: "var(--accent-wash)" },
  ".cm-lintRange-error": {
    backgroundImage: "none",
    backgroundColor: "var(--danger-wash)",
    textDecoration: "underline wavy var(--danger)",
    textUnderlineOffset: "4px",
  },
  ".cm-tooltip": {
    background: "var(--surface)",
    border: "1px solid var(--line-strong)",
    borderRadius: "8px",
    boxShadow: "var(--shadow)",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { fontFamily: "var(--mono)", padding: "4px" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { padding: "4px 8px", borderRadius: "4px" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]": {
    background: "var(--accent-wash)",
    color: "var(--text)",
  },
  ".cm-completionMatchedText": { color: "var(--accent)", textDecoration: "none" },
  ".cm-completionDetail": { color: "var(--muted)", fontStyle: "normal", marginLeft: "1em" },
  ".cm-tooltip.cm-completionInfo": { margin: "0 4px", padding: "6px 10px" },
  ".cm-diagnostic-error": { border: "none", padding: "6px 10px" },
  ".cypher-keyword": { color: "var(--code-keyword)" },
  ".cypher-label, .cypher-type": { color: "var(--code-label)" },
  ".cypher-string": { color: "var(--code-string)" },
  ".cypher-number, .cypher-parameter": { color: "var(--code-number)" },
  ".cypher-function": { color: "var(--code-function)" },
  ".cypher-sign": { color: "var(--muted)" },
  ".cypher-comment": { color: "var(--faint)" },
});
