import type { NodeSingular, StylesheetJson } from "cytoscape";

import { themed } from "../state/theme";

/** `colourOf` gives the theme variable for a label. */
export function stylesheet(colourOf: (label?: string) => string): StylesheetJson {
  const [surface, accent, edge] = [themed("--surface"), themed("--accent"), themed("--edge")];
  const text = {
    label: "data(caption)",
    "font-family": "Inter Variable, sans-serif",
    "min-zoomed-font-size": 5,
  };
  const fills = new Map<string, string>();
  const fill = (node: NodeSingular) => {
    const variable = colourOf(node.data("label"));
    if (!fills.has(variable)) fills.set(variable, themed(variable));
    return fills.get(variable) ?? edge;
  };
  return [
    {
      selector: "node",
      style: {
        ...text,
        width: 28,
        height: 28,
        "background-color": fill,
        "border-width": 2,
        "border-color": surface,
        color: themed("--text"),
        "font-size": 12,
        "font-weight": 500,
        "text-valign": "bottom",
        "text-margin-y": 4,
        "text-outline-color": surface,
        "text-outline-width": 2.5,
      },
    },
    {
      selector: "edge",
      style: {
        ...text,
        width: 1.2,
        "curve-style": "bezier",
        "line-color": edge,
        "target-arrow-color": edge,
        "target-arrow-shape": "triangle",
        "arrow-scale": 0.8,
        color: themed("--faint"),
        "font-size": 8.5,
        "text-rotation": "autorotate",
        "text-background-color": surface,
        "text-background-opacity": 1,
        "text-background-padding": "2px",
      },
    },
    { selector: "edge.crowded", style: { label: "" } },
    { selector: "node.chosen", style: { "outline-width": 2.5, "outline-color": accent } },
    {
      selector: "edge.near, edge.chosen",
      style: { ...text, "line-color": accent, "target-arrow-color": accent, color: accent },
    },
    { selector: "edge.chosen", style: { width: 2.4 } },
    { selector: ":active", style: { "overlay-opacity": 0 } },
    { selector: ".filtered", style: { display: "none" } },
  ];
}
