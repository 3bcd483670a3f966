// One allocator's column of the page: what happened, the heap, its lists and its losses.
import { drawChains } from "./chains.js";
import { find, freshCanvas, html, onScrub, refill } from "./dom.js";
import { Figure } from "./figure.js";
import { endOfHeap } from "./heap.js";
import { drawLoss } from "./loss.js";
import { HeapMap, wholeRow } from "./map.js";
import { paintOverview } from "./paint.js";
import { sceneAt } from "./scene.js";
import { drawStory } from "./story.js";

const WHEEL_STEP = 60; // pixels of scrolling for a row, or for a zoom

/**
 * Says where the blocks come from.
 * @param {import("./scene.js").Scene} scene
 */
function basisOf({ history, heap }) {
    if (!heap.isWalked) return "payloads and gaps only";
    return history.walk?.isInferred ? "layout inferred" : "blocks from mm_walk";
}

export class Panel {
    /**
     * @param {import("./history.js").History} history
     * @param {number} size The most that any heap of the page reaches.
     * @param {import("./state.js").Actions} actions
     */
    constructor(history, size, actions) {
        const template = find("#panel", HTMLTemplateElement).content;
        this.element = find("section", HTMLElement, document.importNode(template, true));
        this.history = history;
        this.size = size;
        this.actions = actions;
        this.scene = sceneAt(history, history.trace.first);
        this.map = new HeapMap(find(".map", HTMLCanvasElement, this.element), size);
        this.figure = new Figure(find(".figure", SVGSVGElement, this.element));
        /** @type {HeapMap | Figure} */
        this.picture = this.map;
        this.part(".name").textContent = history.name;
        refill(this.part(".notes"), ...history.notes.map((note) => html("p", note)));
        this.listen();
    }

    /** @param {string} selector */
    part(selector) {
        return find(selector, HTMLElement, this.element);
    }

    listen() {
        const { actions, history } = this;
        const space = this.part(".space");
        /** @param {MouseEvent} event */
        const pick = (event) => {
            const offset = this.picture.offsetAt(event);
            actions.pick(
                history,
                offset !== undefined && offset < endOfHeap(this.scene.heap) ? offset : undefined,
            );
        };
        space.addEventListener("click", pick);
        space.addEventListener("dblclick", () => actions.zoomBy(1));
        let wheel = 0;
        space.addEventListener(
            "wheel",
            (event) => {
                event.preventDefault();
                wheel +=
                    event.deltaY * (event.deltaMode === event.DOM_DELTA_PIXEL ? 1 : WHEEL_STEP);
                if (Math.abs(wheel) < WHEEL_STEP) return;
                const direction = Math.sign(wheel);
                wheel = 0;
                if (event.ctrlKey) {
                    pick(event);
                    actions.zoomBy(-direction);
                } else {
                    this.picture.scroll(this.scene, direction);
                    actions.redraw();
                }
            },
            { passive: false },
        );
        onScrub(this.part(".overview"), (share) => {
            this.picture.reveal(this.scene, Math.floor(share * (this.size - 1)));
            actions.redraw();
        });
    }

    /**
     * Takes on a moment and a zoom. The text comes first: the picture gets the room it leaves.
     * @param {import("./state.js").State} state
     * @param {number | undefined} picked
     */
    prepare({ moment, zoom }, picked) {
        this.scene = sceneAt(this.history, moment, this.scene);
        this.picture = zoom === "words" ? this.figure : this.map;
        this.map.rowBytes = typeof zoom === "number" ? zoom : wholeRow(this.size);
        this.element.dataset.zoom = typeof zoom === "number" ? "rows" : zoom;
        this.part(".basis").textContent = basisOf(this.scene);
        drawStory(this.part(".story"), this.scene, moment, this.actions);
        drawLoss(this.part(".loss"), this.scene);
        drawChains(this.part(".chains"), this.scene, picked, this.actions);
    }

    /** @param {number | undefined} picked */
    draw(picked) {
        this.picture.draw(this.scene, picked);
        const overview = freshCanvas(find(".overview", HTMLCanvasElement, this.element));
        paintOverview(overview, this.scene, this.size, this.picture.shown());
    }
}
