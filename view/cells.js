// Cuts a block into the cells of the textbook's figure: one for each word that matters, and one for
// each stretch between them, however long it is.
import { overlap } from "./data.js";
import { grouped } from "./dom.js";
import { readLink, readTag } from "./format.js";
import { blockAround, nameOf, nameOfMember } from "./heap.js";
import { isWord } from "./marks.js";
import { hasWords, wordsIn } from "./stores.js";
import { idOf } from "./trace.js";

/** @typedef {import("./heap.js").Block} Block */
/** @typedef {import("./heap.js").Piece} Piece */
/** @typedef {import("./scene.js").Scene} Scene */
/** @typedef {import("./stores.js").Word} Word */

/**
 * @typedef {object} Cell
 * @property {number} start
 * @property {number} end
 * @property {Block} block
 * @property {Piece} piece
 * @property {string} look The class that colours it.
 * @property {string} text
 * @property {string} caption
 * @property {number} width In the figure's units.
 * @property {Word} [word]
 * @property {boolean} [isUnwritten] It is marked, and the allocator has never stored to it.
 * @property {import("./format.js").Tag} [tag]
 * @property {"next" | "prev"} [link]
 * @property {number} [target] The offset that it points to.
 */

/** @typedef {Pick<Cell, "look" | "text" | "caption" | "tag" | "link" | "target">} Reading */

const PIECE_WORDS = {
    payload: "payload",
    padding: "pad",
    gap: "gap",
    header: "header",
    footer: "footer",
    rounding: "extra",
    meta: "own data",
    prologue: "prologue",
    epilogue: "epilogue",
    free: "free",
    slot: "free slot",
};
const UNWRITTEN = { look: "word", text: "?", caption: "not written", isUnwritten: true };
const EDGE = 24; // Where nothing more is known, a word this near an end may be a tag or a link.
const MOST_WORDS = 40; // in one piece
const WORD_WIDTH = 54;

/** @param {Word} word */
function valueWords({ start, end, value, isPointer }) {
    if (isPointer) return `→ ${value}`;
    return value < 10 || end - start === 1 ? String(value) : `0x${value.toString(16)}`;
}

/**
 * A tag as "size/bits", or as it is where it does not hold the size of its block.
 * @param {Scene} scene
 * @param {Word} word
 * @param {Block} block
 * @returns {Pick<Cell, "text" | "tag">}
 */
function tagIn({ history: { format }, heap }, word, { kind, start, end }) {
    const size = kind === "epilogue" ? 0 : end - start;
    if (format === undefined)
        return { text: word.value === BigInt(size) ? String(size) : valueWords(word) };
    const tag = readTag(format, word);
    // In a segment, the last block may go on beyond the break.
    const isCut = size > 0 && end === heap.size && tag !== undefined && tag.size > size;
    return tag?.size === size || isCut
        ? { text: `${tag.held}/${tag.bits}`, tag }
        : { text: valueWords(word) };
}

/**
 * @param {Scene} scene
 * @param {Block} block
 */
function isListed({ heap }, block) {
    return heap.chains.some(({ members }) => members.some(({ start }) => start === block.start));
}

/**
 * @param {Scene} scene
 * @param {number | undefined} name
 */
function namesListedBlock(scene, name) {
    const block = name === undefined ? undefined : blockAround(scene.heap, name);
    return block !== undefined && nameOf(block) === name && isListed(scene, block);
}

/**
 * A word of a listed block as a link, if the block format has one there.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Word} word
 * @returns {Reading | undefined}
 */
function linkIn(scene, block, word) {
    const from = nameOf(block);
    for (const link of /** @type {const} */ (["next", "prev"])) {
        const format = scene.history.format?.[link];
        if (format === undefined || word.start !== from + format.at || !isListed(scene, block))
            continue;
        const name = readLink(format, word, from);
        // A pointer that leads to no listed block is shown as it is.
        const to = word.isPointer && !namesListedBlock(scene, name) ? Number(word.value) : name;
        const target = to !== undefined && to >= 0 && to <= scene.heap.size ? to : undefined;
        const otherwise = word.value === 0n ? "NULL" : valueWords(word);
        const text = target === undefined ? otherwise : `→ ${target}`;
        return { look: "link", text, caption: link, link, target };
    }
    return undefined;
}

/**
 * A word of the allocator's own data as a link, if it leads to the first block of a list.
 * @param {Scene} scene
 * @param {Word} word
 * @returns {Reading | undefined}
 */
function listHeadIn({ history: { format }, heap }, word) {
    if (format?.next === undefined || format.next.isRelative) return undefined;
    const target = readLink(format.next, word, 0);
    return heap.chains.some(({ members }) => nameOfMember(heap, members[0]) === target)
        ? { look: "link", text: `→ ${target}`, caption: "link", target }
        : undefined;
}

/**
 * A tag that this request stored, and that then ended up inside a larger block.
 * @param {Scene} scene
 * @param {Word} word
 */
function oldTagIn(scene, word) {
    const old = blockAround(scene.before, word.start);
    const kind = old?.pieces.find(({ start }) => start === word.start)?.kind;
    if (old === undefined || (kind !== "header" && kind !== "footer")) return undefined;
    return { look: "word", ...tagIn(scene, word, old), caption: `old ${kind}` };
}

/**
 * How a word is shown; undefined for one that is only left over from earlier.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 * @param {Word} word
 * @returns {Reading | undefined}
 */
function readWord(scene, block, piece, word) {
    const { kind } = piece;
    const target = word.isPointer ? Number(word.value) : undefined;
    const plain = { look: "word", text: valueWords(word), caption: "word", target };
    if (kind === "header" || kind === "footer")
        return word.isLost
            ? { look: kind, text: "?", caption: "written over" }
            : { look: kind, ...tagIn(scene, word, block), caption: kind };
    const isBad = scene.bad.some((bad) => isWord(bad) && overlap(bad, word));
    if (word.isLost) return isBad ? { ...plain, text: "?", caption: "written over" } : undefined;
    if (kind === "prologue" || kind === "epilogue") {
        const { text, tag } = tagIn(scene, word, block);
        const caption = word.start === block.start ? "header" : "footer";
        if (tag !== undefined) return { look: caption, text, tag, caption };
        return listHeadIn(scene, word) ?? plain;
    }
    const link = block.kind === "free" ? linkIn(scene, block, word) : undefined;
    if (link !== undefined) return link;
    const isNew = word.moment === scene.moment;
    const isAtEdge = word.start < piece.start + EDGE || word.end > piece.end - EDGE;
    if (kind === "meta")
        return word.value !== 0n || isBad
            ? (listHeadIn(scene, word) ?? { ...plain, look: "meta" })
            : undefined;
    if (kind === "payload") return plain;
    if (kind === "slot" && word.start < piece.start + 8) return { ...plain, look: "link" };
    const mayBeLink = scene.history.format?.next === undefined && kind === "free";
    const isUnknown =
        !scene.heap.isWalked ||
        kind === "gap" ||
        (mayBeLink && word.start < piece.start + EDGE && isListed(scene, block));
    if (isNew && block.kind !== "outside") return oldTagIn(scene, word) ?? plain;
    return isBad || (isUnknown && isAtEdge) ? plain : undefined;
}

/**
 * A cell for bytes in which no word is shown.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 * @param {number} start
 * @param {number} end
 * @returns {Cell}
 */
function stretchCell(scene, block, piece, start, end) {
    const { kind } = piece;
    const size = end - start;
    const cell = { start, end, block, piece, look: kind, caption: PIECE_WORDS[kind] };
    const growth = 12 * Math.log2(Math.max(1, size / 8));
    if ((kind === "header" || kind === "footer") && size === piece.end - piece.start) {
        const text = kind === "header" ? String(block.end - block.start) : "";
        return { ...cell, text, width: WORD_WIDTH };
    }
    if (kind === "payload") {
        const text = `p${idOf(scene.history.trace, piece.row)}`;
        return { ...cell, text, caption: `${grouped(size)} B`, width: WORD_WIDTH + growth };
    }
    if (block.kind === "outside")
        return { ...cell, text: grouped(size), caption: "outside", width: WORD_WIDTH };
    const isSmall = kind === "padding" || size <= 8;
    const isTagRest = kind === "header" || kind === "footer";
    const caption =
        isTagRest || (block.end - block.start <= 8 && kind === "meta") ? "pad" : cell.caption;
    return {
        ...cell,
        caption,
        text: `${grouped(size)}${isSmall ? "" : " B"}`,
        width: isSmall ? 26 : 40 + growth,
    };
}

/**
 * What a marked cell shows of a word that starts in the piece before, or that nobody wrote.
 * @param {Scene} scene
 * @param {Cell} cell
 * @returns {Partial<Cell>}
 */
function markedWordIn({ history: { stores }, moment }, cell) {
    const { start, end, block, piece } = cell;
    const word = wordsIn(stores, moment, start - 7, end).find((each) => overlap(each, cell));
    if (word === undefined) {
        const isWatched = stores?.first === 0 && hasWords(stores, moment);
        return isWatched && piece.kind !== "payload" && block.kind !== "outside" ? UNWRITTEN : {};
    }
    if (word.isLost) return {};
    const value = word.value >> BigInt(8 * Math.max(0, start - word.start));
    const text = word.isPointer ? "pointer" : valueWords({ ...word, value });
    return { look: "word", text, caption: `from ${word.start}`, word };
}

/**
 * As stretchCell, but marked bytes get a cell of their own.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 * @param {number} start
 * @param {number} end
 * @returns {Cell[]}
 */
function stretchCells(scene, block, piece, start, end) {
    if (start >= end) return [];
    const mark = scene.bad.find((bad) => overlap(bad, { start, end }));
    if (mark === undefined) return [stretchCell(scene, block, piece, start, end)];
    const [from, to] = [Math.max(start, mark.start), Math.min(end, mark.end)];
    const cell = stretchCell(scene, block, piece, from, to);
    if (mark.kind === "result" && piece.kind !== "payload")
        Object.assign(cell, { look: "payload", caption: "returned" });
    else if (mark.kind !== "result" && isWord(mark)) Object.assign(cell, markedWordIn(scene, cell));
    return [
        ...stretchCells(scene, block, piece, start, from),
        cell,
        ...stretchCells(scene, block, piece, to, end),
    ];
}

/**
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 */
export function cellsOf(scene, block, piece) {
    /** @type {Cell[]} */
    const cells = [];
    let filled = piece.start;
    for (const word of wordsIn(scene.history.stores, scene.moment, piece.start, piece.end)) {
        const isLate = cells.length > MOST_WORDS && !scene.bad.some((bad) => overlap(bad, word));
        const reading =
            word.start < filled || isLate ? undefined : readWord(scene, block, piece, word);
        if (reading === undefined) continue;
        cells.push(...stretchCells(scene, block, piece, filled, word.start));
        filled = Math.min(word.end, piece.end);
        const width = WORD_WIDTH + (word.end - word.start > 4 ? 10 : 0);
        cells.push({ start: word.start, end: filled, block, piece, word, width, ...reading });
    }
    cells.push(...stretchCells(scene, block, piece, filled, piece.end));
    for (const cell of cells)
        cell.width = Math.max(
            cell.width,
            12 + 8.6 * cell.text.length,
            8 + 5.8 * cell.caption.length,
        );
    return cells;
}

/**
 * @param {Scene} scene
 * @param {Block} block
 */
export function cellsOfBlock(scene, block) {
    return block.pieces.flatMap((piece) => cellsOf(scene, block, piece));
}
