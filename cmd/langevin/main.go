// Command langevin learns stochastic simulators from recorded trajectories, runs
// them, and checks them against data. "langevin help" lists what it does, and
// docs/cli.md is the reference.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"
)

// A command is one verb of the command line.
type command struct {
	name, arguments, summary, example string
	// least and most bound the number of arguments; most is 0 for no bound and -1 for none at all.
	least, most int
	// define declares the flags, and returns what to run once they are parsed.
	define func(flags *pflag.FlagSet) action
}

type action func(ctx context.Context, out *console, args []string) error

var commands = []command{
	demoCommand, fitCommand, simulateCommand, forecastCommand, fillCommand, checkCommand, analyzeCommand,
	inspectCommand, generateCommand, reproduceCommand,
}

// A usageError is a mistake in the command line itself.
type usageError struct{ error }

func usage(problem string) error { return usageError{errors.New(problem)} }

func main() {
	ctx, exit := watchSignals()
	exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run returns the exit status: 0 for success, 1 for failure, 2 for a bad command line and 130 for an interrupt.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	out := newConsole(stdout, stderr)
	if len(args) == 0 {
		out.note(overview())
		return 2
	}
	if slices.Contains([]string{"help", "--help", "-h"}, args[0]) {
		if len(args) == 1 {
			out.print(overview())
			return 0
		}
		args = []string{args[1], "--help"}
	}
	at := slices.IndexFunc(commands, func(c command) bool { return c.name == args[0] })
	if at < 0 {
		out.note(fmt.Sprintf("langevin: there is no command %q\n\n%s", args[0], overview()))
		return 2
	}
	err := commands[at].run(ctx, out, args[1:])
	switch err = errors.Join(err, out.err); {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		out.note("langevin: interrupted; files that were not finished are as they were")
		return statusInterrupted
	case errors.As(err, &usageError{}):
		out.note(fmt.Sprintf("langevin %s: %v\nSee langevin %[1]s --help.", args[0], err))
		return 2
	}
	out.note(fmt.Sprintf("langevin %s: %v", args[0], err))
	return 1
}

func (c command) run(ctx context.Context, out *console, args []string) error {
	flags := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	act := c.define(flags)
	flags.BoolVar(&out.logged, "progress", false, "report progress in lines on standard error, for a log or a program")
	switch err := flags.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		out.print(fmt.Sprintf("%s.\n\nUsage:\n  langevin %s %s\n\nExample:\n  %s\n\nFlags:\n%s", c.summary,
			c.name, c.arguments, c.example, flags.FlagUsagesWrapped(100)))
		return nil
	case err != nil:
		return usageError{err}
	case flags.NArg() < c.least || c.most != 0 && flags.NArg() > max(c.most, 0):
		return usage(fmt.Sprintf("%d arguments were given, and the usage is: langevin %s %s",
			flags.NArg(), c.name, c.arguments))
	}
	defer out.endProgress()
	return act(ctx, out, flags.Args())
}

func overview() string {
	var text strings.Builder
	text.WriteString("langevin learns a stochastic simulator from trajectories of a system with memory.\n\nCommands:\n")
	for _, c := range commands {
		fmt.Fprintf(&text, "  %-10s %s\n", c.name, c.summary)
	}
	text.WriteString("\nExample:\n  langevin demo\n  langevin fit velocity.xvg -o model.lgv\n\nlangevin COMMAND " +
		"--help describes one.")
	return text.String()
}
