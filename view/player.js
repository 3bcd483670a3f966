// Plays the trace at a chosen number of requests a second.
import { find, grouped } from "./dom.js";

const SPEEDS = [1, 3, 10, 30, 100, 300, 1000, 3000, 10000];
const PLAY_SECONDS = 60; // At first, the whole trace takes at most about this long.

export class Player {
    frame = 0;

    /** @param {import("./viewer.js").Viewer} viewer */
    constructor(viewer) {
        this.viewer = viewer;
        this.button = find("[data-command=play]", HTMLElement);
        this.speed = find("#speed", HTMLSelectElement);
        this.speed.append(
            ...SPEEDS.map((speed) => new Option(`${grouped(speed)}/s`, String(speed))),
        );
        const length = viewer.trace.last - viewer.trace.first;
        this.speed.value = String(
            SPEEDS.find((speed) => speed * PLAY_SECONDS >= length) ?? SPEEDS.at(-1),
        );
    }

    stop() {
        cancelAnimationFrame(this.frame);
        this.frame = 0;
        this.button.setAttribute("aria-pressed", "false");
    }

    toggle() {
        const { viewer } = this;
        if (this.frame !== 0) return this.stop();
        if (viewer.state.moment === viewer.trace.last) viewer.go(viewer.trace.first);
        let [then, owed] = [performance.now(), 0.7];
        const tick = () => {
            const now = performance.now();
            owed += (Math.min(now - then, 250) / 1000) * Number(this.speed.value);
            then = now;
            if (owed >= 1) viewer.go(viewer.state.moment + Math.floor(owed));
            owed %= 1;
            if (viewer.state.moment === viewer.trace.last) this.stop();
            else this.frame = requestAnimationFrame(tick);
        };
        this.button.setAttribute("aria-pressed", "true");
        return tick();
    }

    /** @param {number} direction */
    changeSpeed(direction) {
        this.speed.selectedIndex = Math.max(
            0,
            Math.min(SPEEDS.length - 1, this.speed.selectedIndex + direction),
        );
    }
}
