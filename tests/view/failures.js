// The page of a failing allocator: which word is wrong, which line wrote it, and in which request.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { hasFirefox, lookInFirefox } from "./firefox.js";
import { browser, lineOf, mdriver, shipped, small, text, variant, view } from "./harness.js";

const NO_WALK = [/void mm_walk\(/, "void not_a_walk("];
const hasSingleSteps = process.platform === "linux" && process.arch === "x64";

const [UNWRITTEN, MISSING] = ["never written", "did not get its value"];
const UNDEFINED = Symbol("the compiler decides what goes wrong");

/**
 * For each bug of the two lists: words on the line that wrote its wrong word. Where no word is
 * wrong, a pattern for what the page says instead.
 */
const WRITERS = {
    footer_not_updated: UNWRITTEN,
    left_in_list: "->next = free_list",
    merged_but_listed: "links_of(prev)->next = next",
    listed_twice: "links_of(prev)->next = next",
    copy_too_short: MISSING,
    split_before_move: "->next = *head",
    size_not_rounded: "header->size = ",
    grown_too_little: /7 bytes past the heap's end.*returned starts at 8/,
    list_survives_init: /does not set free_list/,
    free_does_nothing: /never used again/,
    calloc_clears_one: MISSING,
    endless_recursion: /calls itself/,
    init_returns_error: /mm_init reported failure/,
    libc_free_after_talk_of_asserts: /libc's free/,
    libc_free: /libc's free/,

    stale_rover: /rover still points inside it/,
    footer_before_header: UNWRITTEN,
    search_takes_used_blocks: /offset 16, which said used/,
    search_ignores_size: /which said free, \d+ bytes, and that block was then chosen/,
    wrong_argument: "SET(FOOTER(bp), needed, 1)",
    macro_lacks_a_term: "SET(FOOTER(bp), size, 0)",
    init_runs_once: /does not set start/,
    missing_return: UNDEFINED,
    block_stays_listed: /still points inside it/,
    previous_bit_not_set: "HEADER(AFTER(bp)) &= ",
    realloc_takes_used_block: "a payload was written over it",
    copy_of_one_word: MISSING,
    block_from_libc: /returned a pointer outside the heap/,
    no_new_epilogue: "SET(HEADER(bp), size, 0)",
    result_is_moved: /past a multiple of 8.*returned starts at/,
    heap_grows_unaligned: "SET(HEADER(bp), needed, 1)",
    unlink_keeps_back_link: "SET_LINK(PREV(heads[class]), bp)",
    class_past_the_end: /outside its array/,
    realloc_gives_up: /returned NULL/,
    realloc_is_empty: /not written yet/,
    size_read_from_the_payload: UNWRITTEN,
    used_bit_read_from_the_payload: /offset 16, which said used/,
    wrong_footer_beside_a_large_constant: "SET(FOOTER(bp), ",
};

/** One for each way to tell what is wrong. */
const IN_FIREFOX = ["footer_not_updated", "left_in_list", "copy_too_short", "stale_rover"];

/** Each bug of a list has three lines: the words of the first, and then the sed command. */
function bugsIn(list) {
    const lines = readFileSync(shipped(list), "utf8").split("\n");
    const rows = lines.filter((line) => line !== "" && !line.startsWith("#"));
    return rows.flatMap((row, i) => (i % 3 === 0 ? [[row.split(" "), rows[i + 1]]] : []));
}

const PLANTED = [
    ...bugsIn("tests/bugs.txt").map(([[name, allocator, , pattern, ...flags], edit]) => {
        return { name, file: `allocators/${allocator}.c`, edit, pattern, ops: 4000, flags };
    }),
    ...bugsIn("tests/diagnosis/bugs.txt").map(([[name, file, pattern], edit]) => {
        const flags = ["-s", "1"];
        return { name, file: `tests/diagnosis/${file}.c`, edit, pattern, ops: 2000, flags };
    }),
];

/** The page must open on the request that the report names, and have its first suspect. */
async function openFailure(...words) {
    const page = await view(words, { status: 1 });
    const { stdout } = page;
    const [, where] = stdout.match(/First broken: in (mm_init|[^]*?on\s+line\s+\d+)/) ??
        stdout.match(/Request: +(line \d+)/) ?? [stdout, "mm_init"];
    assert.equal((await text("#line")).match(/\d+$/)?.[0], where.match(/\d+$/)?.[0]);
    assert.deepEqual(
        (await text("#suspects li")).match(/^(\w+), line (\d+)/)?.slice(1),
        stdout.match(/Suspect 1: +(\w+) at .*:(\d+)/)?.slice(1),
    );
    return page;
}

/** Runs in the page. */
function readFailure() {
    const said = (selector) => document.querySelector(selector)?.textContent ?? "";
    const isMarked = [...document.querySelectorAll(".bad")].some((it) => it.getBBox().width > 0);
    const [alarm, suspects, inspector] = [".alarm", "#suspects", "#inspector"].map(said);
    document.dispatchEvent(new KeyboardEvent("keydown", { key: "b" }));
    return { alarm, suspects, inspector, isMarked, stepBack: said(".story") };
}

const marks = () =>
    browser.run(() =>
        [...document.querySelectorAll(".bad")].map((it) => Number(it.dataset.offset)),
    );

async function assertWriter(path, words) {
    const source = readFileSync(path, "utf8").split("\n");
    const said = await text(".wrong");
    const lines = [...said.matchAll(/line (\d+)/g)].map(([, line]) => source[line - 1]);
    assert.ok((await marks()).length > 0, "a word is marked");
    assert.ok(
        [said, ...lines].some((line) => line.includes(words)),
        `${said}\n${lines.join("\n")}`,
    );
}

function openPlanted({ name, file, edit, pattern, ops, flags }) {
    const trace = `${pattern}-${ops}.rep`;
    writeFileSync(`${name}.c`, execFileSync("sed", [edit, shipped(file)]));
    if (!existsSync(trace)) mdriver(0, "gen", pattern, "--ops", ops, "-o", trace);
    return openFailure("--allocator", `${name}.c`, ...flags, trace);
}

async function assertPlanted(bug) {
    await openPlanted(bug);
    const writer = WRITERS[bug.name];
    if (writer === UNDEFINED) {
        assert.match(await text("#suspects"), /non-void/);
        assert.match(await text("#inspector"), /Written byrequest \d+ in \w+, line \d+/);
    } else if (typeof writer === "string") {
        await assertWriter(`${bug.name}.c`, writer);
    } else if (writer !== undefined) {
        assert.equal(await text(".wrong"), "");
        assert.match(await text(".alarm, #suspects"), writer);
    }
    assert.match(await text(".alarm"), /(word|byte) at \d+|No word of the heap is known/);
}

export const failureTests = {
    ...Object.fromEntries(PLANTED.map((bug) => [`planted_${bug.name}`, () => assertPlanted(bug)])),

    async planted_bugs_look_the_same_in_firefox() {
        if (!hasFirefox()) return { needs: "firefox-esr" };
        const [pages, seen] = [[], []];
        for (const bug of PLANTED.filter(({ name }) => IN_FIREFOX.includes(name))) {
            pages.push((await openPlanted(bug)).path);
            seen.push(await browser.run(readFailure));
        }
        assert.equal(pages.length, IN_FIREFOX.length);
        return assert.deepEqual(await lookInFirefox(pages, readFailure), seen);
    },

    async a_word_past_the_end_is_drawn() {
        const bug = small("past.c", "if (size <= kept)", "PUT(mem_heap_hi() + 1, 7); if (1)");
        writeFileSync("past.rep", "a 0 8\nr 0 2000\n");
        await openFailure("--allocator", bug, "past.rep");
        assert.match(await text(".wrong"), /word at 1040, past the heap's end/);
        await assertWriter(bug, "mem_heap_hi");
    },

    async a_failed_realloc_has_its_payload_and_the_store_before_the_copy() {
        const bug = small("early.c", "memcpy(block, old, kept);", "PUT(old, 0);\n$&");
        writeFileSync("early.rep", "a 0 8\nr 0 100\n");
        await openFailure("--allocator", bug, "early.rep");
        const line = lineOf(bug, "PUT(old, 0)");
        assert.match(await text(".wrong"), new RegExp(`damaged by mm_realloc, line ${line}\\.`));
        assert.match(await text("#inspector"), /id 0, 100 bytes at 32/);
    },

    async a_copy_that_runs_over_a_tag_is_its_first_writer() {
        const bug = small("overrun.c", "if (size <= kept)", "if (size == kept)");
        writeFileSync("overrun.rep", "a 0 8\na 1 200\nf 0\nr 1 1\n");
        await openFailure("--allocator", bug, "overrun.rep");
        const line = lineOf(bug, "memcpy(block");
        const writer = new RegExp(`word at 28\\b.* by request 4 in mm_realloc, line ${line}\\b`);
        assert.match(await text(".wrong"), writer);
    },

    async a_file_that_acts_otherwise_when_watched_has_its_words() {
        const stray = "\n#ifdef __OPTIMIZE__\nif (block > first) PUT(first, 77);\n#endif\n";
        const bug = small("optimized.c", "    size_t rest =", `${stray}$&`);
        writeFileSync("optimized.rep", "a 0 40\na 1 40\nf 0\n");
        await openFailure("--allocator", bug, "optimized.rep");
        assert.match(await text(".notes"), /acts otherwise/);
        if (!hasSingleSteps) return;
        await assertWriter(bug, "PUT(first, 77)");
        await browser.click('.cell[data-offset="60"]');
        const line = lineOf(bug, "PUT(HEADER(block), needed + 1)");
        const header = new RegExp(`0x00000031.*request 2 .*line ${line}`);
        assert.match(await text("#inspector"), header);
    },

    async a_list_has_the_name_of_its_head_and_a_lost_block_has_none() {
        writeFileSync("holes.rep", "a 0 40\na 1 40\na 2 40\na 3 40\nf 0\nf 2\n");
        const names = async (path, ...changes) => {
            const words = ["--allocator", variant(path, "explicit", NO_WALK, ...changes)];
            await view([...words, "holes.rep"], { hash: "#request=6" });
            return browser.texts(".chains .name");
        };
        const inTable = [/\bfree_list\b/g, "lists[4]"];
        assert.deepEqual(await names("table.c", inTable, ["lists[4]", "lists[9]"]), ["lists[4]"]);
        const forget = [/^void mm_free\(.*\{/m, "$& if (ptr == first_block) free_list = NULL;"];
        assert.deepEqual((await names("lost.c", forget)).sort(), ["free_list", "on no list"]);
    },

    async side_by_side_the_failure_is_all_in_sight() {
        const bug = small("side.c", "memcpy(block, old, kept);", "PUT(old, 0);\n$&");
        writeFileSync("side.rep", "a 0 8\nr 0 100\n");
        await view(["--allocator", "explicit", "--allocator", bug, "side.rep"], { status: 1 });
        await browser.resize(1280, 720);
        await browser.press("a");
        const cut = await browser.run(() =>
            [...document.querySelectorAll(".story:has(.alarm), #suspects")].map(
                (it) => it.clientHeight === 0 || it.scrollHeight > it.clientHeight,
            ),
        );
        await browser.resize(1440, 900);
        assert.deepEqual(cut, [false, false]);
    },
};
