// The free lists as arrows in the figure. One runs above its row, and changes rows in a margin.
import { overlap } from "./data.js";
import { svg } from "./dom.js";
import { FIGURE } from "./flow.js";
import { nameOf, nameOfMember } from "./heap.js";

/** @typedef {import("./flow.js").SetCell} SetCell */
/** @typedef {[number, number]} Point */

const LANES = 4;
const LANE = 6;

/** Hands out lanes so that arrows lie on one another only when all lanes are taken. */
class Lanes {
    /** @type {(import("./data.js").Extent & {road: number | string, lane: number})[]} */
    taken = [];

    /**
     * @param {number | string} road A row, or a margin.
     * @param {number} from
     * @param {number} to
     */
    take(road, from, to) {
        const span = { start: Math.min(from, to) - LANE, end: Math.max(from, to) + LANE };
        const met = this.taken.filter((other) => other.road === road && overlap(other, span));
        let lane = 0;
        while (lane < LANES && met.some((other) => other.lane === lane)) lane++;
        lane = lane < LANES ? lane : met.length % LANES;
        this.taken.push({ ...span, road, lane });
        return lane;
    }
}

/** @param {Point[]} points The corners, which are rounded. */
function arrowThrough(points) {
    /** @type {(from: Point, to: Point) => string} */
    const near = ([x, y], [toX, toY]) => {
        const share = Math.min(0.5, 7 / (Math.hypot(toX - x, toY - y) || 1));
        return `${x + (toX - x) * share} ${y + (toY - y) * share}`;
    };
    const corners = points
        .slice(1, -1)
        .map(
            (point, i) =>
                `L ${near(point, points[i])} Q ${point.join(" ")} ${near(point, points[i + 2])}`,
        );
    const [[lastX, lastY], [x, y]] = points.slice(-2);
    const turn = (Math.atan2(y - lastY, x - lastX) * 180) / Math.PI;
    const d = `M ${points[0].join(" ")} ${corners.join(" ")} L ${x} ${y}`;
    return [
        svg("path.halo", { d }),
        svg("path.shaft", { d }),
        svg("path.tip", {
            d: "M 2 0 L -8 -5 L -8 5 Z",
            transform: `translate(${x} ${y}) rotate(${turn})`,
        }),
    ];
}

/** @type {(cell: SetCell) => Point} */
const tailOf = (cell) => [cell.x + cell.width - 12, cell.y + 5];
/** @type {(cell: SetCell) => Point} */
const headOf = (cell) => [cell.x - 7, cell.y - 2];

/**
 * @param {Lanes} lanes
 * @param {SetCell} from
 * @param {SetCell} to
 * @param {number} width
 * @returns {Point[]}
 */
function route(lanes, from, to, width) {
    const [tail, head] = [tailOf(from), headOf(to)];
    /** @type {(cell: SetCell, x: number, toX: number) => number} */
    const above = (cell, x, toX) => cell.y - 21 - LANE * lanes.take(cell.row, x, toX);
    if (from.row === to.row) {
        const y = above(from, tail[0], head[0]);
        return [tail, [tail[0], y], [head[0], y], head];
    }
    const isLeft = tail[0] + head[0] < width;
    const inset = FIGURE.margin - 7 - 5 * lanes.take(isLeft ? "left" : "right", from.y, to.y);
    const x = isLeft ? inset : width - inset;
    const [y, toY] = [above(from, tail[0], x), above(to, x, head[0])];
    return [tail, [tail[0], y], [x, y], [x, toY], [head[0], toY], head];
}

/**
 * A short arrow with words, for an end that is not in the figure.
 * @param {Lanes} lanes
 * @param {SetCell} cell
 * @param {string} words
 * @param {boolean} leaves
 */
function stub(lanes, cell, words, leaves) {
    const [x, y] = leaves ? tailOf(cell) : headOf(cell);
    const reach = 24 + 7 * words.length;
    const side = leaves || x < reach ? 1 : -1;
    const lane = lanes.take(cell.row, x, x + side * reach);
    lanes.take(cell.row, x, x + side * reach); // The words are two lanes high.
    const height = cell.y - 26 - LANE * (lane < 2 ? 0 : 2);
    /** @type {Point[]} */
    const points = [
        [x, y],
        [x, height],
        [x + side * (leaves ? 20 : 12), height],
    ];
    const at = {
        x: x + side * (leaves ? 25 : 15),
        y: height + 4,
        "text-anchor": side > 0 ? "start" : "end",
    };
    return [...arrowThrough(leaves ? points : points.reverse()), svg("text", at, words)];
}

/**
 * @param {import("./scene.js").Scene} scene
 * @param {SetCell[]} cells
 * @param {number} width
 */
export function drawArrows(scene, cells, width) {
    /** @type {Map<number | undefined, SetCell>[]} By block: where arrows end and begin. */
    const [firsts, links] = [new Map(), new Map()];
    for (const cell of cells) {
        if (cell.start <= nameOf(cell.block)) firsts.set(cell.block.start, cell);
        const isSpare = cell.look === "free" && !links.has(cell.block.start);
        if (cell.link === "next" || isSpare) links.set(cell.block.start, cell);
    }
    const lanes = new Lanes();
    /** @type {SVGElement[][]} */
    const [stubs, arrows] = [[], []];
    /** @type {[SetCell, SetCell][]} */
    const pairs = [];
    /** @param {import("./walk.js").Part} member */
    const named = (member) => String(nameOfMember(scene.heap, member));
    for (const { name, members, loopsTo } of scene.heap.chains)
        [...members, loopsTo].forEach((member, i) => {
            const before = members[i - 1];
            const [from, to] = [links.get(before?.start), firsts.get(member?.start)];
            if (from !== undefined && to !== undefined) pairs.push([from, to]);
            else if (to !== undefined)
                stubs.push(...stub(lanes, to, i > 0 ? `from ${named(before)}` : name, false));
            else if (from !== undefined && member !== undefined)
                stubs.push(...stub(lanes, from, named(member), true));
        });
    for (const [from, to] of pairs) {
        const [x, y] = tailOf(from);
        arrows.push(
            ...arrowThrough(route(lanes, from, to, width)),
            svg("circle.tip", { cx: x, cy: y, r: 3 }),
        );
    }
    return svg("g.arrows", {}, ...arrows, ...stubs);
}
