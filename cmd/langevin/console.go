package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/langevin/langevin"
)

// A console sends results to standard output, and progress and warnings to standard error.
// It names flags where the library names its Go API.
type console struct {
	stdout, stderr io.Writer
	terminal       bool
	logged         bool  // progress is written as lines
	err            error // the first failure to write a result

	stage   string
	percent int
	bar     *progressbar.ProgressBar
}

func newConsole(stdout, stderr io.Writer) *console {
	f, isFile := stderr.(*os.File)
	return &console{stdout: stdout, stderr: stderr, terminal: isFile && term.IsTerminal(int(f.Fd()))}
}

func (c *console) print(text string) { c.printAsItIs(withFlags(text)) }

func (c *console) printAsItIs(text string) {
	c.endProgress()
	if _, err := fmt.Fprintln(c.stdout, strings.TrimRight(text, "\n")); c.err == nil {
		c.err = err
	}
}

func (c *console) printJSON(text []byte, err error) error {
	if err == nil {
		c.printAsItIs(string(jsonWithFlags(text)))
	}
	return err
}

// note writes to standard error. If that fails there is nowhere left to say so.
func (c *console) note(text string) {
	c.endProgress()
	_, _ = fmt.Fprintln(c.stderr, withFlags(text))
}

func (c *console) warn(warnings ...string) {
	for _, warning := range warnings {
		c.note("warning: " + warning)
	}
}

// progress draws a bar on a terminal. Elsewhere it writes nothing, unless lines were asked for.
func (c *console) progress(p langevin.Progress) {
	share := min(1, float64(p.Done)/float64(max(p.Total, 1)))
	if c.logged {
		if percent := int(100 * share); percent != c.percent || p.Stage != c.stage {
			c.stage, c.percent = p.Stage, percent
			c.note(fmt.Sprintf("progress: %d%% %s", percent, p.Stage))
		}
		return
	}
	if !c.terminal {
		return
	}
	const ticks = 1000
	if c.bar == nil || p.Stage != c.stage {
		c.endProgress()
		c.stage = p.Stage
		c.bar = progressbar.NewOptions(ticks+1, progressbar.OptionSetWriter(c.stderr),
			progressbar.OptionSetDescription(p.Stage),
			progressbar.OptionSetWidth(30), progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetRenderBlankState(true))
	}
	_ = c.bar.Set(int(ticks * share))
}

func (c *console) endProgress() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}
