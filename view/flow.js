// Sets the cells of the figure in rows, as words are set in lines. A block is kept on one row
// unless it is wider than a row.
import { cellsOfBlock } from "./cells.js";
import { indexAround } from "./heap.js";

/** @typedef {import("./cells.js").Cell} Cell */
/** @typedef {import("./scene.js").Scene} Scene */

/** Measures of the figure, in its own units. */
export const FIGURE = { margin: 26, above: 44, cell: 46, row: 118, between: 5 };

const MOST_STRETCH = 160;

/** @typedef {Cell & {x: number, y: number, row: number}} SetCell */

/** @param {Cell[]} cells */
function widthOf(cells) {
    return cells.reduce((sum, cell) => sum + cell.width, FIGURE.between);
}

/**
 * The cells from the block around `top`, or from `top` itself in a block that takes several rows.
 * @param {Scene} scene
 * @param {number} top
 * @param {number} width
 * @param {number} rows
 */
export function flowFrom(scene, top, width, rows) {
    const { blocks } = scene.heap;
    const room = width - 2 * FIGURE.margin;
    /** @type {SetCell[]} */
    const set = [];
    let [x, row] = [0, 0];
    for (let i = indexAround(blocks, top); i < blocks.length; i++, x += FIGURE.between) {
        const cells = cellsOfBlock(scene, blocks[i]);
        const isLong = widthOf(cells) > room;
        if (!isLong && x > 0 && x + widthOf(cells) > room) [x, row] = [0, row + 1];
        for (const cell of cells) {
            if (isLong && cell.end <= top && cell !== cells.at(-1)) continue;
            if (x > 0 && x + cell.width > room) [x, row] = [0, row + 1];
            if (row >= rows) return justified(set, room, rows);
            set.push({ ...cell, x: FIGURE.margin + x, y: FIGURE.above + row * FIGURE.row, row });
            x += cell.width;
        }
    }
    return justified(set, room, row);
}

/**
 * Widens the cells that stand for many bytes, so that the first rows end together.
 * @param {SetCell[]} set
 * @param {number} room
 * @param {number} rows
 */
function justified(set, room, rows) {
    for (let row = 0; row < rows; row++) {
        const cells = set.filter((cell) => cell.row === row);
        const wide = cells.filter(({ start, end }) => end - start > 8);
        const last = cells[cells.length - 1];
        if (wide.length === 0) continue;
        const extra = Math.min(
            MOST_STRETCH,
            (FIGURE.margin + room - last.x - last.width) / wide.length,
        );
        let shift = 0;
        for (const cell of cells) {
            cell.x += shift;
            if (!wide.includes(cell)) continue;
            cell.width += extra;
            shift += extra;
        }
    }
    return set;
}

/**
 * Where a row should start so that about `room` units of cells lie before `offset`'s block.
 * @param {Scene} scene
 * @param {number} offset
 * @param {number} room
 * @param {number} width
 */
export function flowBack(scene, offset, room, width) {
    const { blocks } = scene.heap;
    let top = offset;
    for (let i = indexAround(blocks, offset); i >= 0 && i < blocks.length; i--) {
        const cells = cellsOfBlock(scene, blocks[i]);
        const isLong = widthOf(cells) > width - 2 * FIGURE.margin;
        const earlier = cells.filter((cell) => cell.end <= offset);
        for (const group of isLong ? earlier.reverse().map((cell) => [cell]) : [earlier]) {
            room -= widthOf(group);
            if (room < 0 && top < offset) return top;
            top = group[0]?.start ?? top;
        }
    }
    return 0;
}
