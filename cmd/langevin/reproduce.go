package main

import (
	"context"
	"strconv"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin/cmd/internal/paper"
)

var reproduceCommand = command{
	name: "reproduce", arguments: "1|2|3 -o DIR", summary: "Run one of the paper's examples, " +
		"and print its tables beside the published ones", least: 1, most: 1,
	example: "langevin reproduce 3 --quick -o results",
	define: func(flags *pflag.FlagSet) action {
		var run paper.Run
		flags.StringVarP(&run.Dir, "output", "o", "",
			"the `DIR` for the figures, the tables and the finished stages, from which a later run resumes")
		quick := flags.Bool("quick", false, "take under a minute; the figures are then not comparable with the paper's")
		flags.BoolVar(&run.Study, "lstm-study", false, "in example 1, also train the nine LSTMs of Table 1(b)")
		flags.Uint64Var(&run.Seed, "seed", 1, "the random seed `N`")
		return func(ctx context.Context, out *console, args []string) error {
			example, err := strconv.Atoi(args[0])
			if err != nil || example < 1 || example > 3 || run.Dir == "" {
				return usage("give the example, 1, 2 or 3, and a folder with -o")
			}
			if run.Progress, run.Note = out.progress, out.note; *quick {
				run.Size = paper.Quick
			}
			tables, err := run.Example(ctx, example)
			if err == nil {
				out.print(tables + "Figures: " + run.Dir)
			}
			return err
		}
	},
}
