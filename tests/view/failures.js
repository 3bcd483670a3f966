// The page of a failing allocator: which word is wrong, which line wrote it, and in which request.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { browser, lineOf, mdriver, shipped, small, text, variant, view } from "./harness.js";

const NO_WALK = [/void mm_walk\(/, "void not_a_walk("];
const hasSingleSteps = process.platform === "linux" && process.arch === "x64";

/** For each bug of bugs.txt: words on a line that wrote its wrong word. */
const [MISSING, NO_WORD] = ["did not get its value", Symbol("no word is wrong")];
const WRITERS = {
    footer_not_updated: "never written",
    left_in_list: "->next = free_list",
    merged_but_listed: "links_of(prev)->next = next",
    listed_twice: "links_of(prev)->next = next",
    copy_too_short: MISSING,
    split_before_move: "->next = *head",
    size_not_rounded: "header->size = ",
    grown_too_little: NO_WORD,
    list_survives_init: "->next = free_list",
    free_does_nothing: NO_WORD,
    calloc_clears_one: MISSING,
    endless_recursion: NO_WORD,
    init_returns_error: NO_WORD,
    libc_free_after_talk_of_asserts: NO_WORD,
    libc_free: NO_WORD,
};

function plantedBugs() {
    const lines = readFileSync(shipped("tests/bugs.txt"), "utf8").split("\n");
    const rows = lines.filter((line) => line !== "" && !line.startsWith("#"));
    return rows.flatMap((row, i) => (i % 3 === 0 ? [[rows[i + 1], ...row.split(" ")]] : []));
}

/** The page must open on the request that the report names. */
async function openFailure(...words) {
    const { stdout } = await view(words, { status: 1 });
    const [, where] = stdout.match(/First broken: in (mm_init|[^]*?on\s+line\s+\d+)/) ??
        stdout.match(/Request: +(line \d+)/) ?? [stdout, "mm_init"];
    assert.equal((await text("#line")).match(/\d+$/)?.[0], where.match(/\d+$/)?.[0]);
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

function testOfPlanted([edit, name, allocator, , pattern, ...flags]) {
    const test = async () => {
        const [path, trace] = [`${name}.c`, `${pattern}.rep`];
        writeFileSync(path, execFileSync("sed", [edit, shipped(`allocators/${allocator}.c`)]));
        if (!existsSync(trace)) mdriver(0, "gen", pattern, "--ops", 4000, "-o", trace);
        await openFailure("--allocator", path, ...flags, trace);
        const writer = WRITERS[name];
        if (typeof writer === "string") return assertWriter(path, writer);
        assert.equal(await text(".wrong"), "");
        return assert.match(await text(".no-word"), /No word/);
    };
    return [`planted_${name}`, test];
}

export const failureTests = {
    ...Object.fromEntries(plantedBugs().map(testOfPlanted)),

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

    async a_file_that_acts_otherwise_when_watched_has_its_words() {
        const stray = "\n#ifdef __OPTIMIZE__\nif (block > first) PUT(first, 77);\n#endif\n";
        const bug = small("optimized.c", "    size_t rest =", `${stray}$&`);
        writeFileSync("optimized.rep", "a 0 40\na 1 40\nf 0\n");
        await openFailure("--allocator", bug, "optimized.rep");
        if (!hasSingleSteps) return;
        assert.match(await text(".notes"), /acts otherwise/);
        await assertWriter(bug, "PUT(first, 77)");
        await browser.click('.cell[data-offset="60"]');
        const line = lineOf(bug, "PUT(HEADER(block), needed + 1)");
        assert.match(await text("#inspector"), new RegExp(`0x00000031.*request 2 .*line ${line}`));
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
