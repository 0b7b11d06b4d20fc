package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin"
	"github.com/langevin/langevin/internal/format/safefile"
	"github.com/langevin/langevin/internal/numeric/random"
	"github.com/langevin/langevin/series"
)

var fillCommand = command{
	name: "fill", arguments: "MODEL FILE... -o OUT.csv|OUT.npy", least: 2,
	summary: "Draw a record's missing values from a model, given those on both sides",
	example: "langevin fill stations.lgv stations.csv --members 20 -o filled.csv",
	define: func(flags *pflag.FlagSet) action {
		output := flags.StringP("output", "o", "", "the `FILE` to write, .csv or .npy, in place of standard output")
		members := flags.Int("members", 1, "write `N` versions of the record, one after another, each with other draws")
		seed := flags.Uint64("seed", 0, "the random seed `S`")
		start := flags.String("start", "", "the `TIME` or date of the data's first row, for a model with seasons")
		data := defineDataFlags(flags)
		return func(ctx context.Context, out *console, args []string) error {
			if *members < 1 {
				return usage(fmt.Sprintf("--members is %d: give 1 or more", *members))
			}
			ext, err := formatOf(cmp.Or(*output, "/dev/stdout"))
			if err != nil {
				return err
			}
			if err := checkOutputs(args, *output); err != nil {
				return err
			}
			model, err := loadModel(args[0])
			if err != nil {
				return err
			}
			set, err := data.read(out, args[1:], append(like(model, model.Columns()), series.KeepMissing())...)
			if err != nil {
				return err
			}
			placed, err := place(out, model, set, baseNames(args[1:]), *start)
			if err != nil {
				return err
			}
			filled, err := fillMembers(ctx, out, model, placed, *members, *seed)
			if err != nil {
				return err
			}
			write := filled.WriteCSV
			if ext == ".npy" {
				write = filled.WriteNPY
			}
			if *output == "" {
				return write(out.stdout)
			}
			return safefile.Write(*output, write)
		}
	},
}

// fillMembers returns all the trajectories of the first member, then those of the second, and so on.
func fillMembers(
	ctx context.Context, out *console, model *langevin.Model, data placement, members int, seed uint64,
) (*series.Set, error) {
	const mostValues = 1 << 30
	if values := float64(members) * float64(data.timed.Samples()*data.timed.Dim()); values > mostValues {
		return nil, fmt.Errorf("%d members have %.3g values, too many to hold in memory: "+
			"fill fewer at a time, with other seeds", members, values)
	}
	var runs [][]float64
	var starts []float64
	for member := range members {
		out.progress(langevin.Progress{Stage: "filling", Done: member, Total: members})
		filled, err := model.Fill(ctx, data.timed, random.Derive(seed, member))
		if err != nil {
			return nil, err
		}
		for i := range filled.Len() {
			runs, starts = append(runs, filled.Values(i)), append(starts, data.shown.Start(i))
		}
	}
	return data.shown.WithValues(runs, starts)
}
