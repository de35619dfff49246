#!/usr/bin/perl
# For each "spam PATH" or "ham PATH" line, scores the message with SpamAssassin's stock rules and Bayes, prints
# "SCORE PROBABILITY", and only then learns it. No DNS; all state is in the folder that the first argument names.
use strict;
use warnings;
use Mail::SpamAssassin;

my ($state, $prefs) = @ARGV;
open my $plugins, '>', "$state/init.pre" or die "$state: $!";
for my $file (glob '/etc/spamassassin/*.pre') {
  open my $in, '<', $file or die "$file: $!";
  print $plugins grep { /^loadplugin/ && !/Rule2XSBody/ } <$in>;
}
close $plugins;

my $filter = Mail::SpamAssassin->new({
  site_rules_filename => $state, userstate_dir => $state, userprefs_filename => $prefs // '/dev/null',
  local_tests_only => 1, dont_copy_prefs => 1,
  post_config_text => "bayes_path $state/bayes\nbayes_auto_learn 0\nbayes_auto_expire 0\nlock_method flock\n"
    . "bayes_min_ham_num 10\nbayes_min_spam_num 10\n",
});
$filter->init(1);

while (my $line = <STDIN>) {
  my ($label, $path) = $line =~ /^(spam|ham) (.+)$/ or die "not an index line: $line";
  open my $in, '<:raw', $path or die "$path: $!";
  my $message = $filter->parse(do { local $/; <$in> });
  my $status = $filter->check($message);
  printf "%s %.17g\n", $status->get_score, $status->{bayes_score} // 0.5;
  $status->finish;
  $filter->learn($message, undef, $label eq 'spam', 0)->finish;
  $message->finish;
}
$filter->finish_learner;
