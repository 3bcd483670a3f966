# index.pl LINES: makes a text, indexes its words by line, and prints the commonest.
my ($seed, %lines_of, $text) = (1);

sub word {
    $seed = ($seed * 48271) % 2147483647;
    my $rank = $seed % (1 + $seed % 30011);
    return join '', map { chr(97 + ($rank * $_ + $rank / $_) % 26) } 1 .. 3 + $rank % 9;
}

for my $number (1 .. $ARGV[0]) {
    my $line = join ' ', map { word() } 0 .. 4 + $number % 8;
    $line =~ s/\b(\w)(\w*)$/\u$1$2./;
    push @{ $lines_of{ lc $_ } }, "line $number" for split /\W+/, $line;
    $text .= "$line\n";
}
delete @lines_of{ grep { @{ $lines_of{$_} } == 1 } keys %lines_of };
my @words = sort { @{ $lines_of{$b} } <=> @{ $lines_of{$a} } or $a cmp $b } keys %lines_of;
print "$_ ", scalar @{ $lines_of{$_} }, "\n" for grep { defined } @words[ 0 .. 9 ];
print length $text, "\n";
