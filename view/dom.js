// Makes and finds elements. Text only ever goes in as text, so nobody's file can become markup.

/** @typedef {Node | string | undefined | false} Child */

/** @param {Child[]} children */
function present(children) {
    return children.filter((child) => child !== undefined && child !== false);
}

/**
 * @param {string} name A tag and its classes, as in "span.size.faint".
 * @param {...Child} children
 */
export function html(name, ...children) {
    const [tag, ...classes] = name.split(".");
    const element = document.createElement(tag);
    element.className = classes.join(" ");
    element.append(...present(children));
    return element;
}

/**
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {...Child} children
 */
export function svg(name, attributes, ...children) {
    const [tag, ...classes] = name.split(".");
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    element.setAttribute("class", classes.join(" "));
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, String(value));
    element.append(...present(children));
    return element;
}

/**
 * @param {string} classes
 * @param {() => void} action
 * @param {...Child} children
 */
export function button(classes, action, ...children) {
    const element = html(`button.${classes}`, ...children);
    element.addEventListener("click", action);
    return element;
}

/** @param {string} sentence It has names from the source between backticks. */
export function withCode(sentence) {
    return sentence.split("`").map((part, i) => (i % 2 === 1 ? html("code", part) : part));
}

/**
 * Replaces what is in an element. The keyboard's focus stays about where it was.
 * @param {Element} element
 * @param {...Child} children
 */
export function refill(element, ...children) {
    const buttons = () => [...element.querySelectorAll("button")];
    const focused = buttons().findIndex((each) => each === document.activeElement);
    element.replaceChildren(...present(children));
    if (focused >= 0) (buttons()[focused] ?? buttons().at(-1))?.focus({ preventScroll: true });
}

/**
 * @template {Element} T
 * @param {string} selector
 * @param {new () => T} type
 * @param {ParentNode} [within]
 */
export function find(selector, type, within = document) {
    const element = within.querySelector(selector);
    if (!(element instanceof type)) throw new Error(`The page has no ${selector}.`);
    return element;
}

/** The size of the page's text, in pixels. Pictures grow with it. */
export function rem() {
    return parseFloat(getComputedStyle(document.documentElement).fontSize);
}

/** @param {string} name One of the colours of style.css, without the dashes. */
export function colour(name) {
    return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * Clears a canvas, and sizes it to its place on the page. It is then drawn on in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function freshCanvas(canvas) {
    const { clientWidth: width, clientHeight: height } = canvas;
    canvas.width = Math.round(width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    const pen = canvas.getContext("2d");
    if (pen === null) throw new Error("This browser cannot draw on a canvas.");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `${0.8 * rem()}px ${getComputedStyle(canvas).fontFamily}`;
    pen.textBaseline = "middle";
    return { pen, width, height };
}

/**
 * Calls `action` with the pointer's share of the element's width, while it is pressed there.
 * @param {HTMLElement} element
 * @param {(share: number) => void} action
 */
export function onScrub(element, action) {
    /** @param {PointerEvent} event */
    const report = (event) => {
        const { left, width } = element.getBoundingClientRect();
        action(Math.max(0, Math.min(1, (event.clientX - left) / width)));
    };
    element.addEventListener("pointerdown", (event) => {
        element.setPointerCapture(event.pointerId);
        report(event);
    });
    element.addEventListener("pointermove", (event) => {
        if (element.hasPointerCapture(event.pointerId)) report(event);
    });
}

/** @param {number} count */
export function grouped(count) {
    return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** @param {number} bytes */
export function byteWords(bytes) {
    return `${grouped(bytes)} byte${bytes === 1 ? "" : "s"}`;
}

/** @param {number} bytes Rounded, as "1.5 MiB". */
export function sizeWords(bytes) {
    const power = Math.min(4, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
    const number = Number((bytes / 1024 ** power).toPrecision(3));
    return power === 0 ? byteWords(bytes) : `${number} ${["KiB", "MiB", "GiB", "TiB"][power - 1]}`;
}
