// What the driver writes into the page, and how its columns of numbers are unpacked.
// Offsets count bytes from the heap's start, and a block's name is the offset of its payload.
// Moment n is the time after n requests.

/** @typedef {string} Column Packed as driver/tools/view/column.h says. */

/**
 * @typedef {object} PageData
 * @property {string} version
 * @property {boolean} hasSource
 * @property {TraceData} trace
 * @property {HistoryData[]} histories
 */

/**
 * @typedef {object} TraceData
 * @property {string} name
 * @property {number} count Of all its requests.
 * @property {number} first The page can show the moments from `first` to `last`.
 * @property {number} last
 * @property {number} timelineStep
 * @property {Column} timeline
 * @property {Column} moments
 * @property {Column} kinds
 * @property {Column} ids
 * @property {Column} sizes
 * @property {Column} lines
 * @property {Column} lives
 * @property {Record<number, string>} giantIds By row: what a column cannot hold.
 * @property {Record<number, string>} giantSizes
 */

/**
 * @typedef {object} HistoryData
 * @property {string} name
 * @property {number} count Of the requests that passed.
 * @property {number} peak
 * @property {number} alignment
 * @property {number} floor The bytes below this offset seem to be the allocator's own.
 * @property {number} leastHole A smaller gap between payloads is taken for tags and rounding.
 * @property {number} firstHeap The heap's size just before the page's first moment.
 * @property {Column} offsets
 * @property {Column} sizes Of the heap, after each request.
 * @property {Column} timeline
 * @property {ChangeData} changes
 * @property {BlockFormat} [format]
 * @property {WalkData} [walk]
 * @property {StoreData} [stores]
 * @property {VariableData} [variables] Only where the lists are inferred.
 * @property {{name: string, text: string}[]} files
 * @property {Failure} [failure]
 * @property {string[]} notes What is missing from the page, and why.
 */

/**
 * @typedef {object} ChangeData
 * @property {string[]} forms
 * @property {Column} steps For each moment: its sentences, its extents, and an end.
 * @property {Column} offsets
 * @property {Column} counts
 */

/**
 * As much of the driver's BlockFormat as it takes to read a word. A mask is in hexadecimal.
 * @typedef {object} BlockFormat
 * @property {number} width Of a tag.
 * @property {string} sizeMask
 * @property {number} sizeShift
 * @property {number} sizeUnit
 * @property {number} sizeExtra The bytes of a block that its tag leaves out.
 * @property {string} flagMask The bits of a tag that are known to be flags.
 * @property {LinkFormat} [next]
 * @property {LinkFormat} [prev]
 */

/**
 * @typedef {object} LinkFormat
 * @property {number} at Its distance from the payload.
 * @property {number} unit The bytes that 1 stands for.
 * @property {string} base What is added to a link, to get the name of a block.
 * @property {number} pointerBase The same for a pointer into the heap, which comes as an offset.
 * @property {boolean} isRelative It counts from its own block, not from the heap's start.
 */

/**
 * @typedef {object} WalkData
 * @property {number} first
 * @property {number} last
 * @property {boolean} isInferred
 * @property {Column} offsets
 * @property {Column} sizes
 * @property {Column} shapes
 * @property {Column} births
 * @property {Column} lives
 * @property {Column} lists
 * @property {Column} befores
 */

/**
 * A line of the source. Lines count from 1.
 * @typedef {object} Place
 * @property {number} file
 * @property {number} line
 * @property {string} name Of the function around it, which has the lines from `first` to `last`.
 * @property {number} first
 * @property {number} last
 */

/**
 * @typedef {object} StoreData
 * @property {number} first
 * @property {number} last
 * @property {Column} moments
 * @property {Column} offsets
 * @property {Column} writers
 * @property {Column} values
 * @property {Column} runs
 * @property {Column} calls For each writer: its width, a count, and as many places.
 * @property {Column} code For each basic block: a count, and as many places.
 * @property {Place[]} places
 */

/**
 * The stores to the allocator's variables.
 * @typedef {object} VariableData
 * @property {string[]} names Of each word, such as "lists[4]".
 * @property {Column} moments
 * @property {Column} indices
 * @property {Column} values Twice the value, and 1 more if it is a pointer into the heap.
 */

/** @typedef {{start: number, end: number}} Extent */
/** @typedef {Place & {why: string, isSure: boolean}} Suspect */

/**
 * Bytes that are framed in red, at the moments from `first` to `last`. They are one of:
 * - word: it holds a wrong value, or none;
 * - read: a word that the allocator has read, after which it went wrong;
 * - damaged: a live payload that was written over;
 * - missing: a new payload that lacks its old data, or its zeros;
 * - result: a payload that was returned in a wrong place;
 * - site: only where it happened.
 * @typedef {"word" | "read" | "damaged" | "missing" | "result" | "site"} MarkKind
 * @typedef {Extent & {kind: MarkKind, first: number, last: number}} Mark
 */

/**
 * @typedef {object} Failure
 * @property {string} summary
 * @property {string} report
 * @property {string} prints The end of what the allocator printed.
 * @property {string} what Is wrong at `broken`, in a sentence; may be empty.
 * @property {string} cause As the report has it; may be empty.
 * @property {number} moment Where it showed.
 * @property {boolean} hasRun The allocator was given the request that leads there.
 * @property {number} heapSize Then.
 * @property {number} broken The first at which the heap is known to be wrong.
 * @property {Mark[]} marks The one that is most worth a look comes first.
 * @property {Extent & {filled: number}} [returned] The payload of a realloc or calloc that fails.
 *     Its bytes are right up to `filled`.
 * @property {Place[]} damagedBy The store that spoiled a payload, and its callers; may be empty.
 * @property {Suspect[]} suspects
 */

/** @param {Column} column */
export async function unpack(column) {
    const text = atob(column);
    const packed = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
    const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate-raw"));
    return numbersIn(new Uint8Array(await new Response(stream).arrayBuffer()));
}

/** @param {Uint8Array} bytes */
function numbersIn(bytes) {
    const numbers = new Float64Array(new DataView(bytes.buffer).getUint32(0, true));
    const unfinished = new Uint32Array(numbers.length).map((_, i) => i);
    for (let at = 4, count = numbers.length, scale = 1; count > 0; scale *= 128) {
        let left = 0;
        for (let i = 0; i < count; i++, at++) {
            numbers[unfinished[i]] += (bytes[at] & 127) * scale;
            if (bytes[at] >= 128) unfinished[left++] = unfinished[i];
        }
        count = left;
    }
    return numbers;
}

/** @param {number} number A difference, with its sign in the lowest bit. */
export function signed(number) {
    return number % 2 === 0 ? number / 2 : -(number + 1) / 2;
}

/** @param {Column} column One that holds each number as its difference from the one before. */
export async function unpackSteps(column) {
    const numbers = await unpack(column);
    for (let i = 0, sum = 0; i < numbers.length; i++) numbers[i] = sum += signed(numbers[i]);
    return numbers;
}

/**
 * The first index below `count` that passes the test, or `count`. All later ones must pass too.
 * @param {number} count
 * @param {(index: number) => boolean} test
 */
export function firstIndex(count, test) {
    let first = 0;
    for (let past = count; first < past;) {
        const middle = (first + past) >>> 1;
        if (test(middle)) past = middle;
        else first = middle + 1;
    }
    return first;
}

/**
 * @param {Extent} one
 * @param {Extent} other
 */
export function overlap(one, other) {
    return one.start < other.end && other.start < one.end;
}

/**
 * @param {number} number
 * @param {number} least
 * @param {number} most
 */
export function clamp(number, least, most) {
    return Math.max(least, Math.min(most, number));
}
