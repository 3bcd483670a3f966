# A trace that punishes list searches: `holes` free blocks that are just too small lie on top of as
# many that fit, in one list, and then the larger size is asked for `holes` times.
#
#     awk -v holes=1000 -f bench/ablation-holes.awk >holes.rep
BEGIN {
    for (n = 0; n < 2 * holes; n++)
        printf "a %d %d\na %d 400\n", 2 * n, n < holes ? 480 : 320, 2 * n + 1
    for (n = 0; n < 2 * holes; n++)
        print "f", 2 * n
    for (n = 0; n < holes; n++)
        print "a", 2 * n, 480
}
