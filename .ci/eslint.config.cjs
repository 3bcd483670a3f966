// For `.ci/lint js`, which says where the two packages are.
const recommended = require("@eslint/js").configs.recommended;
const globals = require("globals");

module.exports = [
    { ignores: ["build/"] },
    recommended,
    {
        rules: {
            eqeqeq: "error",
            "max-len": ["error", { code: 100 }],
            "max-lines-per-function": ["error", { max: 80 }],
            "no-shadow": "error",
            "no-var": "error",
            "prefer-const": ["error", { destructuring: "all" }],
            // Users' text must stay text.
            "no-restricted-properties": [
                "error",
                { property: "innerHTML" },
                { property: "outerHTML" },
                { property: "insertAdjacentHTML" },
            ],
        },
    },
    { files: ["view/**", "tests/**", "bench/**"], languageOptions: { globals: globals.browser } },
    { files: ["tests/**", "bench/**", ".ci/**"], languageOptions: { globals: globals.node } },
];
