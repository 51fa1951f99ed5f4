import js from "@eslint/js";
import vue from "eslint-plugin-vue";
import typescript from "typescript-eslint";

export default [
  { ignores: ["dist"] },
  js.configs.recommended,
  ...typescript.configs.strict,
  ...vue.configs["flat/recommended"],
  {
    files: ["**/*.vue"],
    languageOptions: { parserOptions: { parser: typescript.parser } },
    rules: {
      // Prettier lays templates out, and vue-tsc finds names that are not defined.
      ...vue.configs["no-layout-rules"].rules,
      "no-undef": "off",
      "vue/require-default-prop": "off",
      // Stored text must never become markup.
      "vue/no-v-html": "error",
    },
  },
];
