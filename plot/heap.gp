# Address against time: each payload is a rectangle, and what is left below the break is waste.
# `mdriver plot heap --keep` leaves a folder with the data; run `gnuplot heap.gp` in it.
load "data.gp"
margin = 74
gap = 30
width = margin + across * (panel_width + gap) + 56
height = (panels + across - 1) / across * (panel_height + 76) + 76
load "style.gp"
axis_name = "address"
pixel = 1.0 * (high_address - low_address) / panel_height # in bytes

# Where there are too many blocks for rectangles, each pixel shows the block at one point in it.
as_cells = 'table("blocks") matrix axes x2y2 with image'
set x2range [-0.5:panel_width - 0.5]
set y2range [-0.5:panel_height - 0.5]
set cbrange [least_power:most_power]

# A box is in four columns: from, to, start, end.
box = '(($1 + $2) / 2):(($3 + $4) / 2 / unit):1:2:($3 / unit):($4 / unit)'
wide(pixels) = ($2 - $1) * panel_width / (to - from) >= pixels
tall(pixels) = ($4 - $3) * panel_height / (high_address - low_address) >= pixels
as_boxes = 'table("blocks") using '.box.':(shade(depth(log2($5)))) with boxxyerror linecolor rgb variable, '. \
    'table("blocks") using '.box.':(tall(4) && wide(3) ? 0xffffff : 0xffffffff) with boxxyerror '. \
    '    fillstyle empty linewidth 0.6 linecolor rgb variable, '. \
    'table("blocks") using (($1 + $2) / 2):(($3 + $4) / 2 / unit):'. \
    '    (tall(13) && wide(22 + 8 * strlen(strcol(6))) ? "id ".strcol(6) : ""):(legible_on(depth(log2($5)))) '. \
    '    with labels font small textcolor rgb variable'
as_tags = 'table("tags") using '.box.':(tag_colour($5)) with boxxyerror fillstyle solid border linewidth 0.3 linecolor rgb variable'

# The blocks of a failure get an outline, a label, and a ring if they are small.
set style textbox opaque noborder
as_marks = 'table("marks") using '.box.' with boxxyerror fillstyle empty linewidth 2 linecolor rgb alarm, '. \
    'table("marks") using (tall(8) && wide(8) ? NaN : $2 - 0.5):(($3 + $4) / 2 / unit) '. \
    '    with points pointtype 6 pointsize 2 * dot linewidth 2 linecolor rgb alarm, '. \
    'table("marks") using (label_x($2 - 0.5)):(label_y(($3 + $4) / 2, $0)):5 with labels center boxed font small textcolor rgb alarm'
label_x(x) = x + (x - from > 0.6 * (to - from) ? -1 : 1) * (16 + 3.3 * strlen(strcol(5))) * (to - from) / panel_width
inside(y) = smaller(larger(y, low_address + 12 * pixel), high_address - 12 * pixel)
aside(y) = abs(y - taken) >= 20 * pixel ? y : taken + (taken < low_address + 40 * pixel ? 20 : -20) * pixel
label_y(y, row) = (row == 0 ? (taken = inside(y)) : aside(inside(y))) / unit

table(name) = sprintf("%s-%d.dat", name, i)
set multiplot
do for [i = 1:panels] {
    load "panel.gp"
    if (i == panels) {
        y = height - 16
        eval swatch(margin, y, payload, "payload")
        eval swatch(margin + 90, y, waste, "heap without payload")
        eval stroke(margin + 265, y, "nohead linewidth 2 linecolor rgb ink", "the break")
        eval stroke(margin + 370, y, "nohead dashtype (12,9) linewidth 1.2 linecolor rgb ink", "peak payload")
        if (sum [n = 1:panels] tags[n]) {
            eval tag_swatches(margin + 490, y)
        }
        if (binned) {
            set label "each pixel is a sample" at screen sx(width - 8), sy(y) right font small textcolor rgb faint
        }
        x = width - 72
        do for [n = 0:63] {
            set object rectangle from screen sx(x), sy(72 + panel_height * (1 - n / 64.0)) \
                to screen sx(x + 12), sy(72) noclip fillcolor rgb shade(n / 63.0) fillstyle solid noborder
        }
        do for [n = least_power:most_power:1 + (most_power - least_power) / 9] {
            set label power_words(n) at screen sx(x + 16), sy(72 + panel_height * (1 - depth(n))) font small
        }
        set label "block size (bytes)" at screen sx(width - 12), sy(72 + panel_height / 2) center rotate by 90
    }
    eval 'plot levels using 1:($2 / unit) with filledcurves x1 linecolor rgb waste, '. \
        (!blocks[i] ? '' : (binned ? as_cells : as_boxes).', '). \
        (tags[i] ? as_tags.', ' : ''). \
        'levels using 1:($2 / unit) with lines linewidth 2 linecolor rgb ink'. \
        (marks[i] ? ', '.as_marks : '')
    unset label
    unset arrow
}
unset multiplot
