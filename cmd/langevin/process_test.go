//go:build unix

package main

import (
	"flag"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/testkit/fixture"
)

const asCommand = "LANGEVIN_TEST_AS_COMMAND"

// process returns the command as a process of its own, which signals and descriptors need. It is
// the test binary, running the calling test, which must begin with becomeCommandIfAsked.
func process(t *testing.T, line string) *exec.Cmd {
	args := append([]string{"-test.run=^" + t.Name() + "$", "--"}, strings.Fields(line)...)
	cmd := exec.CommandContext(t.Context(), fixture.Must(os.Executable()), args...)
	cmd.Env = append(os.Environ(), asCommand+"=1")
	return cmd
}

func becomeCommandIfAsked() {
	if os.Getenv(asCommand) != "" {
		os.Args = append([]string{"langevin"}, flag.Args()...)
		main()
	}
}

// signalAndWait returns the signal that the process died of, or -1.
func signalAndWait(t *testing.T, cmd *exec.Cmd, ending os.Signal) syscall.Signal {
	require.NoError(t, cmd.Process.Signal(ending))
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	_ = cmd.Wait() // the status tells
	status, _ := cmd.ProcessState.Sys().(syscall.WaitStatus)
	return status.Signal()
}

func TestASignalThatWasIgnoredStaysIgnored(t *testing.T) {
	becomeCommandIfAsked()
	t.Chdir(t.TempDir())
	require.NoError(t, syscall.Mkfifo("pipe", 0o600))
	cmd := process(t, "inspect pipe --dt 1")
	cmd.Path = fixture.Must(exec.LookPath("sh"))
	cmd.Args = append([]string{"sh", "-c", `trap "" INT; exec "$@"`, "sh"}, cmd.Args...)
	require.NoError(t, cmd.Start())
	pipe := fixture.Must(os.OpenFile("pipe", os.O_WRONLY, 0))
	require.NoError(t, cmd.Process.Signal(os.Interrupt))
	fixture.Must(pipe.WriteString("1.5\n0.5\n2.5\n"))
	require.NoError(t, pipe.Close())
	assert.NoError(t, cmd.Wait())
}

func TestTheFirstInterruptEndsAReadThatWaits(t *testing.T) {
	becomeCommandIfAsked()
	t.Chdir(t.TempDir())
	require.NoError(t, syscall.Mkfifo("pipe", 0o600))
	ending := syscall.SIGINT
	if signal.Ignored(ending) { // as in a shell's background job
		ending = syscall.SIGTERM
	}
	for _, line := range []string{"inspect pipe", "fit pipe -o model.lgv", "simulate pipe -o out.csv"} {
		cmd := process(t, line)
		require.NoError(t, cmd.Start())
		pipe := fixture.Must(os.OpenFile("pipe", os.O_WRONLY, 0)) // this returns once the command reads
		assert.Equal(t, ending, signalAndWait(t, cmd, ending), line)
		require.NoError(t, pipe.Close())
	}
}

func TestOutputsOfAProcess(t *testing.T) {
	becomeCommandIfAsked()
	inNewFolder(t)

	// A hang-up leaves nothing behind.
	cmd := process(t, "simulate model.lgv --steps 200000000 -o paths.csv")
	require.NoError(t, cmd.Start())
	partial := func() []string { return fixture.Must(filepath.Glob(".*.partial")) }
	require.Eventually(t, func() bool {
		for _, name := range partial() {
			if info, err := os.Stat(name); err == nil && info.Size() > 1 {
				return true
			}
		}
		return false
	}, time.Minute, 5*time.Millisecond)
	ending := syscall.SIGHUP
	if signal.Ignored(ending) { // under nohup, which the command respects
		ending = syscall.SIGTERM
	}
	assert.Equal(t, ending, signalAndWait(t, cmd, ending))
	assert.Empty(t, partial())
	assert.NoFileExists(t, "paths.csv")

	// Standard output is added to, from where it stands.
	log := fixture.Must(os.Create("log"))
	fixture.Must(log.WriteString("before\n"))
	cmd = process(t, "forecast model.lgv --steps 2 --paths 20 -o /dev/stdout")
	cmd.Stdout = log
	require.NoError(t, cmd.Run())
	fixture.Must(log.WriteString("after\n"))
	require.NoError(t, log.Close())
	want := succeed(t, "forecast model.lgv --steps 2 --paths 20")
	assert.Equal(t, "before\n"+want+"after\n", string(fixture.Must(os.ReadFile("log"))))

	// Two outputs may not meet through a link.
	require.NoError(t, os.Symlink("fan.png", "outlook.csv"))
	status, _, stderr := attempt(t.Context(), "forecast model.lgv --plot fan.png -o outlook.csv")
	assert.Equal(t, 2, status, stderr)
}
