#!/usr/bin/perl
# Scores each file named on standard input with the real SpamAssassin: one JSON line each. No DNS, no Bayes.
#
#   perl spamassassin.pl STATE_FOLDER RULES PREFS [alone]
#
# With "alone", each message gets a copy of the process, so that none leaves a mark on the next.
use strict;
use warnings;
use JSON::PP qw(encode_json);
use Mail::SpamAssassin;
use POSIX ();

my ($state, $rules, $prefs, $alone) = @ARGV;
$| = 1;

# The plugins that a new installation loads, whatever this machine's own files say.
my $plugins = join '', map {"loadplugin Mail::SpamAssassin::Plugin::$_\n"} qw(
  AskDNS AutoLearnThreshold Bayes BodyEval Check DKIM DMARC DNSEval FreeMail HashBL HeaderEval HTMLEval HTTPSMismatch
  ImageInfo MIMEEval MIMEHeader RelayEval ReplaceTags SPF URIDetail URIDNSBL URIEval VBounce WelcomeListSubject WLBLEval
);
my $filter = Mail::SpamAssassin->new({
  pre_config_text => $plugins, post_config_text => "use_bayes 0\n", local_tests_only => 1, dont_copy_prefs => 1,
  rules_filename => $rules, site_rules_filename => $state, userprefs_filename => $prefs, userstate_dir => $state,
});
$filter->compile_now(1);

sub score {
  my ($path) = @_;
  open my $file, '<:raw', $path or die "$path: $!";
  my $mail = $filter->parse(do { local $/; scalar <$file> });
  my $result = $filter->check($mail);
  my @hits = map { { name => $_ } } split /,/, $result->get_names_of_tests_hit;
  print encode_json({ spam => $result->is_spam ? \1 : \0, score => 0 + $result->get_score, hits => \@hits }), "\n";
  $_->finish for $result, $mail;
}

chomp(my @paths = <STDIN>);
for my $path (@paths) {
  if (!$alone) { score($path); next }
  my $child = fork // die "fork: $!";
  if ($child == 0) { score($path); POSIX::_exit(0) }
  waitpid $child, 0;
  exit 1 if $?;
}
