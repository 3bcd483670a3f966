// Cuts a block into the cells of the textbook's figure: one for each word that matters, and one for
// each stretch between them, however long it is.
import { overlap } from "./data.js";
import { grouped } from "./dom.js";
import { LINK_UNITS, bitsOfTag, sizeInTag, targetOfLink } from "./encoding.js";
import { blockAround } from "./layout.js";
import { wordsIn } from "./stores.js";
import { idOf } from "./trace.js";

/** @typedef {import("./layout.js").Block} Block */
/** @typedef {import("./layout.js").Piece} Piece */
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
 * @property {number} [target] The offset that it points to.
 */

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
const EDGE = 24; // Without a walk, a word this near a gap's end is likely to be a tag or a link.
const MOST_WORDS = 40; // in one piece
const WORD_WIDTH = 54;

/** @param {Word} word */
export function valueWords({ start, end, value, isPointer }) {
    if (isPointer) return `→ ${value}`;
    return value < 10 || end - start === 1 ? String(value) : `0x${value.toString(16)}`;
}

/**
 * A tag as "size/bits", or as it is where it does not hold the size of its block.
 * @param {Scene} scene
 * @param {Word} word
 * @param {number} size
 */
function tagWords({ heap: { encoding } }, word, size) {
    const held = sizeInTag(size, encoding.omitted);
    const bits = bitsOfTag(word, held, encoding.scale);
    if (bits === undefined) return undefined;
    return `${held}/${bits.toString(2).padStart(encoding.bits, "0")}`;
}

/**
 * @param {Scene} scene
 * @param {Block} block
 */
function isListed({ layout }, block) {
    return layout.chains.some(({ members }) => members.some(({ start }) => start === block.start));
}

/**
 * Which link is this word, if any? Before a list has had two members, only its place tells.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 * @param {Word} word
 */
function linkOf(scene, block, piece, word) {
    const { next, prev } = scene.heap.encoding;
    const at = word.start - block.start;
    if (piece.kind !== "free" || at > 2 * EDGE || !isListed(scene, block)) return undefined;
    if (at === next?.at) return { name: "next", link: next };
    if (at === prev?.at) return { name: "prev", link: prev };
    const isEarly = word.start - piece.start <= word.end - word.start;
    return next === undefined && isEarly ? { name: "link", link: undefined } : undefined;
}

/**
 * Where a word of the allocator's own data leads, if that is the first block of a list.
 * @param {Scene} scene
 * @param {Word} word
 */
function listHeadIn({ heap: { encoding }, layout }, word) {
    for (const unit of encoding.next === undefined ? LINK_UNITS : [encoding.next.unit]) {
        const target = targetOfLink(word, { at: 0, unit, isRelative: false }) ?? -1;
        const chain = layout.chains.find(
            ({ members: [{ start }] }) => target >= start && target <= start + 16,
        );
        if (chain !== undefined)
            return { look: "link", text: `→ ${target}`, caption: "link", target };
    }
    return undefined;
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
    const text = tagWords(scene, word, old.end - old.start) ?? valueWords(word);
    return { look: "word", text, caption: `old ${kind}` };
}

/**
 * How a word is shown; undefined for one that is only left over from earlier.
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 * @param {Word} word
 * @returns {Pick<Cell, "look" | "text" | "caption" | "target"> | undefined}
 */
function readWord(scene, block, piece, word) {
    const { kind } = piece;
    const size = block.end - block.start;
    const target = word.isPointer ? Number(word.value) : undefined;
    const plain = { look: "word", text: valueWords(word), caption: "word", target };
    if (kind === "header" || kind === "footer") {
        const text = word.isLost ? "?" : (tagWords(scene, word, size) ?? plain.text);
        return { look: kind, text, caption: word.isLost ? "written over" : kind };
    }
    const isBad = scene.bad.some((bad) => bad.end - bad.start <= 8 && overlap(bad, word));
    if (word.isLost) return isBad ? { ...plain, text: "?", caption: "written over" } : undefined;
    if (kind === "prologue" || kind === "epilogue") {
        const text = tagWords(scene, word, kind === "epilogue" ? 0 : size);
        const caption = word.start === block.start ? "header" : "footer";
        return text === undefined ? plain : { look: caption, text, caption };
    }
    const { name, link } = linkOf(scene, block, piece, word) ?? {};
    if (name !== undefined) {
        const to = link === undefined ? target : targetOfLink(word, link);
        const isKnown = to !== undefined && to <= scene.layout.size;
        const text = isKnown ? `→ ${to}` : word.value === 0n ? "NULL" : plain.text;
        return { look: "link", text, caption: name, target: isKnown ? to : undefined };
    }
    const isNew = word.moment === scene.moment;
    const isAtEdge = word.start < piece.start + EDGE || word.end > piece.end - EDGE;
    if (kind === "meta")
        return word.value !== 0n || isBad
            ? (listHeadIn(scene, word) ?? { ...plain, look: "meta" })
            : undefined;
    if (kind === "payload") return plain;
    if (kind === "slot" && word.start < piece.start + 8) return { ...plain, look: "link" };
    const isUnknown = !scene.layout.isWalked || kind === "gap";
    if (isNew) return oldTagIn(scene, word) ?? plain;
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
        const text = `p${idOf(scene.heap.trace, piece.row)}`;
        return { ...cell, text, caption: `${grouped(size)} B`, width: WORD_WIDTH + growth };
    }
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
 * @param {Scene} scene
 * @param {Block} block
 * @param {Piece} piece
 */
export function cellsOf(scene, block, piece) {
    /** @type {Cell[]} */
    const cells = [];
    let filled = piece.start;
    for (const word of wordsIn(scene.heap.stores, scene.moment, piece.start, piece.end)) {
        const isLate = cells.length > MOST_WORDS && !scene.bad.some((bad) => overlap(bad, word));
        const reading =
            word.start < filled || isLate ? undefined : readWord(scene, block, piece, word);
        if (reading === undefined) continue;
        if (word.start > filled) cells.push(stretchCell(scene, block, piece, filled, word.start));
        filled = Math.min(word.end, piece.end);
        const width = WORD_WIDTH + (word.end - word.start > 4 ? 10 : 0);
        cells.push({ start: word.start, end: filled, block, piece, word, width, ...reading });
    }
    if (filled < piece.end) cells.push(stretchCell(scene, block, piece, filled, piece.end));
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
