# The colours, the font and the output of every picture that `mdriver plot` draws.
# A script sets `width` and `height`, in pixels, and then loads this.

# Payload is blue and waste is orange: readers with any common colour blindness can tell them apart.
waste = 0xfbd49c
payload = 0x2f7fbc
ink = 0x222222
faint = 0x666666
rule = 0xdddddd
alarm = 0xc4001a
tag_colour(sort) = sort == 1 ? 0x303030 : sort == 2 ? 0x857a6a : 0xbdbdbd # header, footer, own data

peak_style = "nohead front dashtype (12,9) linewidth 1.3 linecolor rgb ink"

# Blocks run from light blue at 0 (small) to dark blue at 1 (large).
clamp(t) = t < 0 ? 0 : t > 1 ? 1 : t
ramp(t, light, middle, dark) = t < 0.5 ? light + 2*t*(middle - light) : middle + (2*t - 1)*(dark - middle)
red(t) = ramp(t, 0x8c, 0x2f, 0x0b)
green(t) = ramp(t, 0xd3, 0x7f, 0x23)
blue(t) = ramp(t, 0xe8, 0xbc, 0x63)
pack(r, g, b) = int(r) * 0x10000 + int(g) * 0x100 + int(b)
shade(t) = pack(red(t), green(t), blue(t))
depth(power) = clamp(1.0 * (power - least_power) / (most_power - least_power))
legible_on(t) = t < 0.35 ? ink : 0xffffff

# One for each allocator, from the palette of Okabe and Ito.
array series[8] = [0xe69f00, 0x56b4e9, 0x009e73, 0xd55e00, 0x0072b2, 0xcc79a7, 0x000000, 0x999999]

log2(x) = log(x) / log(2)
larger(a, b) = a > b ? a : b
smaller(a, b) = a < b ? a : b
# 2^power as "512", "4K" or "16M".
power_words(power) = sprintf("%d", 2**(int(power) % 10)).(power < 10 ? "" : "KMGTPE"[int(power)/10:int(power)/10])
# A round distance between tics, so that `span` gets no more than about `count` of them.
decade(x) = 10.0**floor(log10(x))
round_up(x) = decade(x) * (x > 5 * decade(x) ? 10 : x > 2 * decade(x) ? 5 : x > decade(x) ? 2 : 1)
tic_step(span, count) = round_up(larger(1, 1.0 * span / count))

# Pixels from the top left corner, as screen coordinates.
sx(pixels) = 1.0 * pixels / width
sy(pixels) = 1 - 1.0 * pixels / height

set encoding utf8
format = out[strlen(out) - 2:]
if (format eq "svg") {
    set terminal svg size width,height font "sans-serif,13" background "white" noenhanced
} else { if (format eq "gif") {
    set terminal gif animate delay delay loop 0 size width,height font "sans,10" noenhanced
} else { if (strstrt(GPVAL_TERMINALS, "pngcairo")) {
    set terminal pngcairo size width,height font "sans,10" noenhanced
} else {
    set terminal png truecolor size width,height font "sans,10" noenhanced
}}}
bold = format eq "svg" ? "sans-serif Bold,14" : format eq "gif" ? "sans:bold,11" : "sans Bold,11"
small = format eq "svg" ? ",11.5" : ",9"
dot = format eq "svg" ? 0.65 : 1 # a point of size 1 is larger there
set output out

set border 3 linecolor rgb faint
set tics nomirror out scale 0.5 textcolor rgb ink
set xtics offset 0,(format eq "svg" ? 0.4 : 0)
set style fill solid noborder
set palette defined (0 red(0)/255.0 green(0)/255.0 blue(0)/255.0, \
                     1 red(0.5)/255.0 green(0.5)/255.0 blue(0.5)/255.0, \
                     2 red(1)/255.0 green(1)/255.0 blue(1)/255.0)
unset colorbox
unset key

# `eval swatch(x, y, colour, "words")` adds one entry to a legend, at these pixels.
words_at(x, y, words) = sprintf("set label '%s' at screen sx(%f), sy(%f) font small textcolor rgb ink;", words, x + 20, y)
swatch(x, y, colour, words) = words_at(x, y, words).sprintf( \
    "set object rectangle from screen sx(%f), sy(%f) to screen sx(%f), sy(%f) noclip fillcolor rgb %d fillstyle solid noborder", \
    x, y + 6, x + 14, y - 6, colour)
stroke(x, y, style, words) = words_at(x, y, words).sprintf( \
    "set arrow from screen sx(%f), sy(%f) to screen sx(%f), sy(%f) %s", x - 3, y, x + 15, y, style)
tag_swatches(x, y) = swatch(x, y, tag_colour(1), "header")."; ".swatch(x + 78, y, tag_colour(2), "footer")."; ". \
                     swatch(x + 150, y, tag_colour(3), "own data")
