// The closest zoom: the heap as the textbook draws it, word by word.
import { drawArrows } from "./arrows.js";
import { touches } from "./change.js";
import { overlap } from "./data.js";
import { grouped, refill, rem, svg } from "./dom.js";
import { FIGURE, flowBack, flowFrom } from "./flow.js";
import { blockAround, endOfHeap, nameOf } from "./heap.js";
import { topOf } from "./loss.js";

/** @typedef {import("./flow.js").SetCell} SetCell */
/** @typedef {import("./scene.js").Scene} Scene */

/**
 * @param {SetCell[]} cells Neighbours on one row.
 * @param {number} outset
 */
function boxAround(cells, outset) {
    const [first, last] = [cells[0], cells[cells.length - 1]];
    return {
        x: first.x - outset,
        width: last.x + last.width - first.x + 2 * outset,
        y: first.y - outset,
        height: FIGURE.cell + 2 * outset,
    };
}

/**
 * Cuts cells into runs that are on one row and have the same key.
 * @param {SetCell[]} cells
 * @param {(cell: SetCell) => unknown} keyOf
 */
function runsOf(cells, keyOf) {
    /** @type {SetCell[][]} */
    const runs = [];
    cells.forEach((cell, i) => {
        if (i === 0 || cell.row !== cells[i - 1].row || keyOf(cell) !== keyOf(cells[i - 1]))
            runs.push([]);
        runs[runs.length - 1].push(cell);
    });
    return runs;
}

/**
 * @param {Scene} scene
 * @param {SetCell} cell
 */
function drawCell(scene, cell) {
    const x = cell.x + cell.width / 2;
    const isNew = cell.word?.moment === scene.moment;
    const hasAddress = cell.width >= 8 + 6 * String(cell.start).length;
    const isName = cell.start === nameOf(cell.block) && cell.block.kind !== "outside";
    return svg(
        `g.cell.${cell.look}${isNew ? ".stored" : ""}`,
        { "data-offset": cell.start },
        svg("rect", boxAround([cell], 0)),
        svg("text.value", { x, y: cell.y + 22 }, cell.text),
        svg("text.caption", { x, y: cell.y + 37 }, cell.caption),
        isNew && svg("path.corner", { d: `M ${cell.x} ${cell.y} h 11 l -11 11 Z` }),
        (isName || hasAddress) &&
            svg(
                `text.address${isName ? ".named" : ""}`,
                { x: cell.x, y: cell.y - 6 },
                String(cell.start),
            ),
    );
}

/**
 * @param {Scene} scene
 * @param {import("./heap.js").Block} block
 */
function wasThere({ before }, { kind, start, end }) {
    const old = blockAround(before, start);
    return old?.kind === kind && old.start === start && old.end === end;
}

/**
 * The outline of a block, or of as much of it as is on one row, with its name below.
 * @param {Scene} scene
 * @param {SetCell[]} cells
 * @param {boolean} isTop
 */
function drawBlock(scene, cells, isTop) {
    const { block } = cells[0];
    const box = boxAround(cells, 0);
    const size = grouped(block.end - block.start);
    const names = {
        used: `used ${size}`,
        free: `free ${size}${isTop ? ", the top" : ""}`,
        run: `run ${size}`,
        meta: box.width > 80 ? "own data" : "",
        gap: "",
        outside: "past the end",
        prologue: "prologue",
        epilogue: "epilogue",
    };
    const isChanged = block.kind === "run" ? !wasThere(scene, block) : touches(scene.change, block);
    const name =
        names[block.kind] +
        (cells[0].start > block.start && block.kind === "run" ? ", continued" : "");
    const y = box.y + box.height;
    return svg(
        `g.block${isChanged ? ".changed" : ""}`,
        { "data-offset": block.start },
        svg("rect", box),
        isChanged && svg("rect.tab", { x: box.x - 1.25, y, width: box.width + 2.5, height: 20 }),
        svg("text", { x: box.x + box.width / 2, y: y + 15 }, name),
    );
}

/**
 * @param {Scene} scene
 * @param {SetCell[]} cells
 * @param {number | undefined} picked
 */
function drawMarks(scene, cells, picked) {
    /** @param {SetCell} cell */
    const isBad = (cell) => scene.bad.some((bad) => overlap(bad, cell));
    const marks = runsOf(cells, isBad)
        .filter((run) => isBad(run[0]))
        .map((run) => {
            const box = boxAround(run, 2);
            const cross = svg(
                "g",
                { transform: `translate(${box.x + box.width} ${box.y})` },
                svg("circle", { r: 9 }),
                svg("path", { d: "M -4 -4 L 4 4 M -4 4 L 4 -4" }),
            );
            return svg("g.bad", { "data-offset": run[0].start }, svg("rect", box), cross);
        });
    /** @param {SetCell} cell */
    const isChangedSlot = (cell) =>
        cell.block.kind === "run" &&
        wasThere(scene, cell.block) &&
        touches(scene.change, cell.piece);
    for (const run of runsOf(cells, isChangedSlot).filter(([first]) => isChangedSlot(first)))
        marks.unshift(svg("g.block.changed", {}, svg("rect.slot", boxAround(run, 1))));
    const cell = cells.find(
        ({ start, end }) => picked !== undefined && start <= picked && picked < end,
    );
    return cell === undefined ? marks : [...marks, svg("rect.picked", boxAround([cell], -3))];
}

export class Figure {
    /** The offset at which the first row starts. */
    top = 0;
    /** @type {SetCell[]} */
    cells = [];

    /** @param {SVGSVGElement} element */
    constructor(element) {
        this.element = element;
    }

    measure() {
        const unit = rem() / 14;
        const [width, height] = [this.element.clientWidth / unit, this.element.clientHeight / unit];
        return { width, height, rows: Math.max(1, Math.floor((height + 4) / FIGURE.row)) };
    }

    /** The bytes that were drawn last. */
    shown() {
        return { start: this.cells[0]?.start ?? 0, end: this.cells.at(-1)?.end ?? 0 };
    }

    /**
     * Moves only if it must, so that the eye can compare one request with the next.
     * @param {Scene} scene
     * @param {number} offset
     */
    reveal(scene, offset) {
        const { width, rows } = this.measure();
        const whole = scene.change.stretches.findLast(
            ({ start, end }) => start <= offset && offset < end,
        );
        const wanted = Math.min(offset, endOfHeap(scene.heap) - 1);
        /** @type {(top: number, stretch: import("./data.js").Extent) => boolean} */
        const fits = (top, { start, end }) => {
            const cells = flowFrom(scene, top, width, rows);
            return (
                cells.length > 0 && cells[0].start <= start && cells[cells.length - 1].end >= end
            );
        };
        if (fits(0, { start: 0, end: endOfHeap(scene.heap) })) {
            this.top = 0;
            return;
        }
        for (const stretch of [whole, { start: wanted, end: wanted + 1 }]) {
            if (stretch === undefined) continue;
            const back = (/** @type {number} */ room) =>
                flowBack(scene, stretch.start, room, width);
            const tops = [
                this.top,
                back(width * Math.max(0.3, rows / 2 - 0.7)),
                back(0),
                stretch.start,
            ];
            const top = tops.find((each) => fits(each, stretch));
            if (top === undefined) continue;
            if (top !== this.top) this.top = this.filledFrom(scene, top);
            return;
        }
    }

    /**
     * Near the heap's end, starts early enough to fill the rows.
     * @param {Scene} scene
     * @param {number} top
     */
    filledFrom(scene, top) {
        const { width, rows } = this.measure();
        for (let tries = rows; tries > 1 && top > 0; tries--) {
            const earlier = flowBack(scene, top, width - 2 * FIGURE.margin, width);
            const cells = flowFrom(scene, earlier, width, rows);
            if (cells.at(-1)?.end !== endOfHeap(scene.heap)) break;
            top = earlier;
        }
        return top;
    }

    /**
     * @param {Scene} scene
     * @param {number} rows Negative to go up.
     */
    scroll(scene, rows) {
        const { width } = this.measure();
        for (let i = 0; i < Math.abs(rows); i++) {
            const cells = flowFrom(scene, this.top, width, 2);
            this.top =
                rows > 0
                    ? (cells.find(({ row }) => row === 1)?.start ?? this.top)
                    : flowBack(scene, cells[0]?.start ?? 0, width - 2 * FIGURE.margin, width);
        }
    }

    /**
     * @param {MouseEvent} event
     * @returns {number | undefined}
     */
    offsetAt({ target }) {
        const offset =
            target instanceof Element &&
            target.closest("[data-offset]")?.getAttribute("data-offset");
        return typeof offset === "string" ? Number(offset) : undefined;
    }

    /**
     * @param {Scene} scene
     * @param {number | undefined} picked
     */
    draw(scene, picked) {
        const { width, height, rows } = this.measure();
        const cells = (this.cells = flowFrom(scene, this.top, width, rows));
        const top = topOf(scene.heap);
        this.element.setAttribute("viewBox", `0 0 ${width} ${height}`);
        refill(
            this.element,
            ...cells.map((cell) => drawCell(scene, cell)),
            ...runsOf(cells, ({ block }) => block).map((run) =>
                drawBlock(scene, run, run[0].block === top),
            ),
            drawArrows(scene, cells, width),
            ...drawMarks(scene, cells, picked),
        );
    }
}
