package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/langevin/langevin/internal/format/table"
	"github.com/langevin/langevin/series"
)

// dataFlags collects the options for reading data, in the order given.
type dataFlags struct{ options []series.Option }

func list(text string) []string {
	items := strings.Split(text, ",")
	for i := range items {
		items[i] = strings.TrimSpace(items[i])
	}
	return items
}

func defineDataFlags(flags *pflag.FlagSet) *dataFlags {
	d := &dataFlags{}
	parsed := func(name, help string, parse func(string) ([]series.Option, error)) {
		flags.Func(name, help, func(text string) error {
			options, err := parse(text)
			d.options = append(d.options, options...)
			return err
		})
	}
	plain := func(name, help string, option func(string) series.Option) {
		parsed(name, help, func(text string) ([]series.Option, error) { return []series.Option{option(text)}, nil })
	}
	listed := func(name, help string, option func(...string) series.Option) {
		plain(name, help, func(text string) series.Option { return option(list(text)...) })
	}
	parsed("dt", "the time `X` between two rows, if no column gives it", func(text string) ([]series.Option, error) {
		dt, err := strconv.ParseFloat(text, 64)
		return []series.Option{series.Step(dt)}, err
	})
	listed("columns", "the `LIST` of columns to use, by name or by number from 1", series.Columns)
	parsed("periodic", "the `LIST` of angles, on [-pi, pi) unless written as phi=0:360; "+
		"numbers here and below count the columns used", parsePeriodic)
	listed("positive", "the `LIST` of columns that are always above zero", series.PositiveColumns)
	parsed("bounded", "the `LIST` of columns with walls, as x=-1:1, or as rain=0: for one side", parseBounded)
	listed("inputs", "the `LIST` of columns that are given, not predicted", series.InputColumns)
	listed("diffusive", "the `LIST` of columns of which only the increments are stationary", series.DiffusiveColumns)
	listed("stationary", "the `LIST` of columns that return to a mean, however slowly", series.StationaryColumns)
	parsed("missing", "the `LIST` of numbers or words that mark missing values", parseMissing)
	parsed("every", "keep every `N`th row, and scale the step", func(text string) ([]series.Option, error) {
		n, err := strconv.Atoi(text)
		return []series.Option{series.Every(n)}, err
	})
	plain("time", "the `COLUMN` of times, or none", orNone(series.TimeColumn, series.NoTime()))
	plain("id", "the `COLUMN` that labels trajectories, or none", orNone(series.IDColumn, series.NoID()))
	listed("layout", "an array's `AXES`, from trajectory, time and component", func(names ...string) series.Option {
		axes := make([]series.Axis, len(names))
		for i, name := range names {
			axes[i] = series.Axis(strings.ToLower(name))
		}
		return series.Layout(axes...)
	})
	flags.BoolFunc("scalars", "take each column as a trajectory of one quantity, as for the components of a velocity",
		func(text string) error {
			wanted, err := strconv.ParseBool(text)
			if wanted {
				d.options = append(d.options, series.AsScalars())
			}
			return err
		})
	listed("arrays", "the `LIST` of arrays to read from an .npz file, or of files from a zip archive", series.Arrays)
	plain("sheet", "the `NAME` of a workbook's sheet", series.Sheet)
	plain("zone", "the `PLACE` whose clock the data follow, such as Europe/Berlin", series.Zone)
	plain("delimiter", "the `MARK` between cells: , ; | tab or space", func(text string) series.Option {
		return series.Delimiter(markOf(text))
	})
	plain("decimal", "the decimal `MARK`: . or ,", func(text string) series.Option {
		return series.Decimal(markOf(text))
	})
	plain("dates", "the `ORDER` of 01/02/2024: dmy or mdy", series.DateOrder)
	plain("encoding", "the code page's `NAME`, such as windows-1251", series.Encoding)
	parsed("header", "the `LINE` that names the columns, or none", func(text string) ([]series.Option, error) {
		if text == "none" {
			return []series.Option{series.NoHeader()}, nil
		}
		n, err := strconv.Atoi(text)
		return []series.Option{series.HeaderLine(n)}, err
	})
	return d
}

func orNone(option func(string) series.Option, none series.Option) func(string) series.Option {
	return func(text string) series.Option {
		if text == "none" {
			return none
		}
		return option(text)
	}
}

func markOf(text string) rune {
	if len(text) == 1 {
		return rune(text[0])
	}
	return map[string]rune{"tab": '\t', `\t`: '\t', "space": ' ', "comma": ',', "semicolon": ';', "point": '.'}[text]
}

func parsePeriodic(text string) (options []series.Option, err error) {
	for _, item := range list(text) {
		column, bounds, ranged := strings.Cut(item, "=")
		low, high := -math.Pi, math.Pi
		if ranged {
			from, to, _ := strings.Cut(bounds, ":")
			var okLow, okHigh bool
			low, okLow = table.ParseBound(from)
			if high, okHigh = table.ParseBound(to); !okLow || !okHigh {
				return nil, fmt.Errorf("write the range of %s as LOW:HIGH, such as 0:360 or -pi:pi", column)
			}
		}
		options = append(options, series.PeriodicColumn(column, low, high))
	}
	return options, nil
}

func parseBounded(text string) (options []series.Option, err error) {
	for _, item := range list(text) {
		column, bounds, _ := strings.Cut(item, "=")
		from, to, ranged := strings.Cut(bounds, ":")
		low, okLow := parseWall(from, math.Inf(-1))
		high, okHigh := parseWall(to, math.Inf(1))
		if !ranged || !okLow || !okHigh || math.IsInf(low, 0) && math.IsInf(high, 0) {
			return nil, fmt.Errorf("write the walls of %[1]s as %[1]s=LOW:HIGH; one side may be left out", column)
		}
		options = append(options, series.BoundedColumn(strings.TrimSpace(column), low, high))
	}
	return options, nil
}

// parseWall reads one side of a range, which is open if it is left out.
func parseWall(text string, open float64) (float64, bool) {
	text = strings.TrimSpace(text)
	if text == "" {
		return open, true
	}
	if wall, err := strconv.ParseFloat(text, 64); err == nil {
		return wall, !math.IsNaN(wall)
	}
	return table.ParseBound(text)
}

func parseMissing(text string) (options []series.Option, err error) {
	for _, item := range list(text) {
		if code, err := strconv.ParseFloat(item, 64); err == nil {
			options = append(options, series.Missing(code))
		} else {
			options = append(options, series.MissingWords(item))
		}
	}
	return options, nil
}

// read reads the files, and passes their warnings on.
func (d *dataFlags) read(out *console, paths []string, defaults ...series.Option) (*series.Set, error) {
	data, err := readFiles(paths, append(defaults, d.options...))
	if err != nil {
		return nil, err
	}
	out.warn(data.Warnings()...)
	return data, nil
}
