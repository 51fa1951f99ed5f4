/**
 * The web console. It is a client like any other: all that it shows comes from three routes.
 *
 * `api/` calls them, `state/` holds what pages share, and `pages/` has a folder for each page.
 * `cypher/` reads and writes query text, `results/` and `graph/` show answers, `ui/` has the
 * common parts, and `shell/` is the frame around the pages.
 */

import "@fontsource-variable/inter/wght.css";
import "@fontsource-variable/jetbrains-mono/wght.css";
import "./styles/theme.css";
import "./styles/base.css";
import "./styles/controls.css";
import "./styles/layout.css";

import { createApp } from "vue";

import ConsoleRoot from "./shell/ConsoleRoot.vue";

createApp(ConsoleRoot).mount("#app");
