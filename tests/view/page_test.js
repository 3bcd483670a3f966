// The page, in a headless browser. tests/view_test.sh runs this.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { assertAgrees } from "./agreement.js";
import { failureTests } from "./failures.js";
import {
    browser,
    go,
    lineOf,
    mdriver,
    request,
    runTests,
    shipped,
    small,
    text,
    variant,
    view,
} from "./harness.js";

const SPLIT = shipped("traces/tiny-split.rep");
const REALLOC = shipped("traces/tiny-realloc.rep");
const EXPLICIT = ["--allocator", "explicit", SPLIT];
const NO_WALK = [/void mm_walk\(/, "void not_a_walk("];

const cell = (offset) => `.cell[data-offset="${offset}"]`;
const cellWords = (offset) => browser.texts(`${cell(offset)} :is(.value, .caption)`);
const zoom = () => browser.run(() => document.querySelector(".panel").dataset.zoom);

function generated(pattern, ops, live) {
    const path = `${pattern}-${ops}.rep`;
    mdriver(0, "gen", pattern, "--ops", ops, "--live", live, "-o", path);
    return path;
}

await runTests({
    ...failureTests,

    async agrees_with_explain_on_a_list() {
        await view(EXPLICIT);
        await assertAgrees(EXPLICIT, [0, 1, 6, 8, 9, 14]);
    },

    async agrees_with_explain_side_by_side() {
        const trace = generated("strings", 3000, 600);
        await view(["--allocator", "mm", "--allocator", "seglist", trace]);
        await assertAgrees(["--allocator", "mm", trace], [700, 1501, 2400], 0);
        await assertAgrees(["--allocator", "seglist", trace], [1502, 2401], 1);
        await browser.press("a");
        assert.equal(await text("#source-name"), "seglist.c");
    },

    async agrees_with_explain_on_an_inferred_layout() {
        const words = ["--allocator", small("textbook.c"), REALLOC];
        await view(words);
        assert.equal(await text(".basis"), "layout inferred");
        await assertAgrees(words, [4, 7, 9]);
    },

    async a_segment_has_blocks_and_words_up_to_the_break() {
        const words = ["--allocator", shipped("tests/view/segment.c"), "two.rep"];
        writeFileSync("two.rep", "a 0 40\na 1 13\nf 0\n");
        await view(words, { hash: "#request=3" });
        assert.equal(await text(".basis"), "layout inferred");
        assert.doesNotMatch(await text(".story"), /fit/);
        assert.deepEqual(await cellWords(0), ["40/0", "header"]);
        assert.deepEqual(await cellWords(48), ["16/1", "header"]);
        await assertAgrees(words, [2, 3]);
    },

    async agrees_with_explain_on_payloads_and_gaps() {
        const bump = "void *mm_malloc(size_t n) { return mem_sbrk((n + 15) / 8 * 8); }";
        const lines = [
            '#include "memlib.h"',
            bump,
            "int mm_init(void) { return 0; }",
            "void mm_free(void *p) {}",
            "void *mm_realloc(void *p, size_t n) { return 0; }",
        ];
        writeFileSync("bump.c", lines.join("\n"));
        const words = ["--allocator", "bump.c", SPLIT];
        await view(words);
        assert.equal(await text(".basis"), "payloads and gaps only");
        await assertAgrees(words, [4, 7]);
        await go(1);
        assert.deepEqual(await browser.texts(".line.ran code"), [bump]);
    },

    async keys_move_through_time() {
        await view(["--allocator", "naive", REALLOC]);
        const steps = [
            ["n", 2],
            ["ArrowRight", 3],
            ["b", 2],
            ["ArrowLeft", 1],
            ["e", 12],
            ["n", 12],
            ["s", 0],
            ["b", 0],
            ["m", 10],
            ["R", 9],
            ["H", 8],
            ["h", 9],
            ["r", 10],
            ["r", 10],
        ];
        for (const [key, moment] of steps) {
            await browser.press(key);
            assert.equal(await request(), moment, key);
        }
        assert.equal(await text("#remark"), "No later realloc moves.");
        await browser.press("7", "Enter");
        assert.equal(await text("#call"), "mm_free(p0)");
        await browser.press(">", ">", ">", ">", " ");
        await browser.until(() => document.querySelector("#request").value === "12");
    },

    async the_mouse_moves_through_time_and_space() {
        await view(EXPLICIT);
        await browser.click("#timeline", 0.5);
        assert.equal(await request(), 7);
        await browser.click("[data-command=peak]");
        assert.equal(await request(), 11);
        await browser.click("[data-command=heap]");
        assert.equal(await zoom(), "heap");
        await browser.click(".map", 0.5, 0.05);
        assert.match(await text("#inspector"), /id 5, 600 bytes.*request 10 .*request 14 mm_free/);
        for (const wanted of ["rows", "words"]) {
            await browser.press("+");
            assert.equal(await zoom(), wanted);
        }
    },

    async the_address_holds_the_place() {
        const { path } = await view(EXPLICIT);
        await go(8);
        await browser.press("j", "j", "z");
        const before = await text("#inspector");
        assert.match(before, /^Used block at 128/);
        await browser.until(() => location.hash.startsWith("#request=8&zoom=heap&at=124&line="));
        await browser.open(path, await browser.run(() => location.hash));
        assert.deepEqual(
            [await request(), await zoom(), await text("#inspector")],
            [8, "heap", before],
        );
        await browser.run(() => (location.hash = "request=999&zoom=-1&heap=9&at=99999999&from=x"));
        await browser.until(() => document.querySelector("#request").value === "14");
    },

    async a_link_keeps_the_word_and_its_line_and_back_returns() {
        const { path } = await view(EXPLICIT, { hash: "#request=8" });
        const place = async () => [await request(), await text(".line.shown .number")];
        await browser.click(cell(184));
        const [, line] = await place();
        await browser.click("#inspector dd:last-child button");
        assert.deepEqual(await place(), [6, line]);
        await browser.press("n");
        assert.match(await text("#inspector"), /Footerat 184/);
        await browser.run(() => window.history.back());
        await browser.until(() => document.querySelector("#request").value === "8");
        assert.deepEqual(await place(), [8, line]);
        await browser.open(path, await browser.run(() => location.hash));
        assert.deepEqual(await place(), [8, line]);
    },

    async words_show_values_and_their_lines() {
        await view(EXPLICIT, { hash: "#request=8" });
        assert.deepEqual(await cellWords(12), ["112/0", "header"]);
        assert.deepEqual(await cellWords(16), ["→ 192", "next"]);
        assert.deepEqual(await cellWords(200), ["→ 16", "prev"]);
        assert.deepEqual(await cellWords(4108), ["0/1", "header"]);
        const stored = await browser.run(() =>
            [...document.querySelectorAll(".cell.stored")].map((each) =>
                Number(each.dataset.offset),
            ),
        );
        assert.deepEqual(stored, [12, 16, 24, 120, 200]);
        assert.equal((await browser.texts(".arrows .shaft")).length, 3);
        await browser.click(cell(184));
        const line = lineOf(shipped("allocators/explicit.c"), "*footer_of(block) = ");
        assert.match(
            await text("#inspector"),
            new RegExp(`0x00000041.*request 6 in \\w+, line ${line} `),
        );
        assert.equal(await text(".line.shown .number"), String(line));
    },

    async a_block_has_one_name() {
        await view(EXPLICIT, { hash: "#request=8" });
        assert.equal(await text(".event button"), "16");
        assert.match(await text("#inspector"), /^Free block at 16/);
        assert.deepEqual(await browser.texts(".chains .offset"), ["16", "192", "1056"]);
        assert.equal(await text(`${cell(16)} .address.named`), "16");
        assert.deepEqual(await browser.texts(`${cell(12)} .address.named`), []);
    },

    async short_links_lead_to_the_names_in_the_chain() {
        const requests = [0, 1, 2, 3, 4, 5, 6].map((id) => `a ${id} 200\n`).join("");
        writeFileSync("holes.rep", `${requests}f 1\nf 3\nf 5\n`);
        await view(["--allocator", "mm", "holes.rep"], { hash: "#request=10" });
        const [first, second] = (await browser.texts(".chains .offset")).map(Number);
        assert.deepEqual(await cellWords(first + 4), [`→ ${second}`, "next"]);
        assert.deepEqual(await cellWords(second), [`→ ${first}`, "prev"]);
        assert.match((await cellWords(first - 4))[0], /^208\/[01]+$/);
    },

    async a_source_in_utf_16_is_shown_as_text() {
        const source = `\ufeff/* Zoë */ ${readFileSync(small("wide.c"), "utf8")}`;
        writeFileSync("wide.c", source, "utf16le");
        await view(["--allocator", "wide.c", REALLOC], { hash: "#request=7" });
        assert.match(await text(".line.ran code"), /coalesce\(block\)/);
        await browser.press("o");
        assert.match(await text(".line code"), /^\/\* Zoë/);
    },

    async just_the_lines_that_ran_are_lit() {
        await view(["--allocator", small("textbook.c"), REALLOC], { hash: "#request=7" });
        const marked = readFileSync("textbook.c", "utf8")
            .split("\n")
            .flatMap((line, i) => (line.includes("/* first free */") ? [i + 1] : []));
        for (const key of ["Escape", "o"]) {
            await browser.press(key);
            assert.deepEqual(
                (await browser.texts(".line.ran .number")).map(Number).sort((a, b) => a - b),
                marked,
            );
        }
    },

    async a_failure_opens_where_the_heap_breaks() {
        const bug = small(
            "bug.c",
            "PUT(FOOTER(block), size); /* first free */",
            "PUT(FOOTER(block), size < 1000 ? size + 8 : size);",
        );
        writeFileSync(
            "merge.rep",
            "a 0 40\na 1 40\na 2 40\na 3 40\nf 1\na 4 100\nf 2\na 5 80\na 6 16\nf 0\nf 3\n",
        );
        const { stdout } = await view(["--allocator", bug, "merge.rep"], { status: 1 });
        assert.match(stdout, /mdriver view /);
        assert.equal(await request(), 5);
        assert.match(await text(".alarm"), /This request breaks the heap/);
        assert.equal(await browser.run(() => document.querySelector(".bad").dataset.offset), "104");
        assert.match(
            await text(".wrong"),
            new RegExp(`request 5 in coalesce, line ${lineOf(bug, "size + 8")} `),
        );
        const suspect = String(lineOf(bug, "size + 8"));
        assert.match(stdout, new RegExp(`Suspect 1: +coalesce at bug\\.c:${suspect}\\b`));
        assert.match(await text("#suspects li"), new RegExp(`^coalesce, line ${suspect}\\b`));
        assert.equal(await text(".line.suspect .number"), suspect);
        await browser.press("f");
        assert.match(await text(".alarm"), /It fails here/);
    },

    async a_crash_keeps_the_stores_before_it() {
        const bug = small("crash.c", "PUT(FOOTER(block), size); /* first free */", "PUT(8, size);");
        await view(["--allocator", "naive", "--allocator", bug, SPLIT], { status: 1 });
        assert.match(await text(".active .alarm"), /It fails here.*mm_init/);
        assert.ok((await browser.texts(".active .cell.stored")).length >= 4);
        await browser.press("e");
        assert.match(await text(".alarm"), /Stopped/);
    },

    async a_walk_that_never_ends_is_cut_off() {
        const loop = variant("loop.c", "implicit", NO_WALK, [
            /$/,
            `
            void mm_walk(void (*visit)(const char *, const void *, size_t, size_t)) {
                not_a_walk(visit);
                while (mem_heapsize() > 5000)
                    visit("list", first_block - 4, 16, 0);
            }`,
        ]);
        writeFileSync("two.rep", "a 0 8\na 1 8000\n");
        await view(["--allocator", loop, "two.rep"], { hash: "#request=2" });
        assert.match(await text(".chains"), /loops back to 16/);
    },

    async names_source_and_prints_stay_text() {
        const markup = "</script><!--<img src=x onerror=alert(1)>";
        const name = "<img src=x>&amp;'\"";
        const bug = small(
            `${name}.c`,
            "coalesce(block); /* first free */",
            `puts("${markup}"), PUT(8, 0);`,
        );
        writeFileSync(`${name}.rep`, "a 0 8\nf 0\n");
        await view(["--allocator", bug, `${name}.rep`], { status: 1 });
        assert.deepEqual([await text("h1"), await text(".panel .name")], [`${name}.rep`, bug]);
        await browser.press("o");
        assert.ok((await text("#source")).includes(markup));
        await browser.click("#suspects h2 button");
        assert.ok((await text("#report pre")).includes(markup));
        assert.deepEqual(await browser.texts("img"), []);
    },

    async no_source_keeps_the_line_numbers() {
        await view([...EXPLICIT, "--no-source"]);
        assert.match(await text("#inspector"), /request 1 in line \d+/);
        assert.equal(await text("#source"), "This page was made without the source.");
    },

    async a_range_keeps_earlier_words() {
        const { stderr } = await view([...EXPLICIT, "--requests", "7-8"]);
        assert.match(stderr, /kept for requests 7 to 8/);
        assert.match(await text(".notes"), /kept for requests 7 to 8/);
        assert.equal(await request(), 7);
        await assertAgrees(EXPLICIT, [7, 8]);
        await browser.click(cell(644));
        assert.match(await text("#inspector"), /0x00000199.*Written byrequest 4 /);
        await go(11);
        assert.equal(await text(".basis"), "payloads and gaps only");
        assert.match(await text("[data-share=payload]"), /1,200/);
    },

    async a_long_trace_keeps_its_timeline() {
        const words = ["--allocator", "explicit", generated("queue", 260000, 20)];
        await view([...words, "--requests", "255000-255010"]);
        assert.match(await text(".notes"), /Outside requests 10000 to 260000 there is only/);
        await assertAgrees(words, [255005]);
        await browser.press("s");
        assert.equal(await request(), 10000);
    },

    async every_zoom_fits_every_screen() {
        await view([
            "--allocator",
            "mm",
            "--allocator",
            "seglist",
            generated("strings", 3000, 600),
        ]);
        for (const [width, height] of [
            [1024, 768],
            [1920, 1080],
            [1280, 720],
        ]) {
            await browser.resize(width, height);
            await browser.press("z", "x", "ArrowDown", "w", "ArrowUp", ".", "k");
            const { scrollWidth, scrollHeight } = await browser.run(() => ({
                scrollWidth: document.documentElement.scrollWidth,
                scrollHeight: document.documentElement.scrollHeight,
            }));
            assert.deepEqual([scrollWidth, scrollHeight], [width, height]);
            assert.equal((await browser.texts(".figure .picked")).length, 1);
        }
    },
});
