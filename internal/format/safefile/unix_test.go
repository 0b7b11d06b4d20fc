//go:build unix

package safefile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func assertHolds(t *testing.T, path, want string) {
	t.Helper()
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, want, string(content))
}

func TestLinksAreFollowedToAFileThatIsNotThereYet(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.MkdirAll("runs/7", 0o700))
	require.NoError(t, os.Symlink("runs/7", "current"))
	require.NoError(t, os.Symlink("../model", "runs/7/best")) // from the folder that the link is really in
	require.NoError(t, os.Symlink("current/best", "latest"))
	require.NoError(t, Check("latest"))
	require.NoError(t, Write("latest", writeNew))
	assertHolds(t, "runs/model", "new")
	link, err := os.Readlink("latest")
	require.NoError(t, err)
	assert.Equal(t, "current/best", link)

	require.NoError(t, os.Symlink("loop", "loop"))
	assert.ErrorContains(t, Write("loop", writeNew), "circle")
	require.NoError(t, os.Symlink("absent/model", "lost"))
	assert.ErrorContains(t, Check("lost"), "check that its folder exists")
}

func TestAReplacedFileKeepsItsModeAndANewOneObeysTheUmask(t *testing.T) {
	t.Chdir(t.TempDir())
	defer syscall.Umask(syscall.Umask(0o022))
	require.NoError(t, os.WriteFile("old", nil, 0o600))
	require.NoError(t, os.Chmod("old", 0o664))
	for path, want := range map[string]fs.FileMode{"old": 0o664, "fresh": 0o644} {
		require.NoError(t, Write(path, writeNew))
		info, err := os.Stat(path)
		require.NoError(t, err)
		assert.Equal(t, want, info.Mode().Perm(), path)
	}
}

func TestAnOpenDescriptorIsAddedTo(t *testing.T) {
	t.Chdir(t.TempDir())
	log, err := os.Create("log")
	require.NoError(t, err)
	_, err = log.WriteString("old ")
	require.NoError(t, err)
	path := fmt.Sprint("/dev/fd/", log.Fd())
	require.NoError(t, Check(path))
	require.NoError(t, Write(path, writeNew))
	require.NoError(t, log.Close())
	assertHolds(t, "log", "old new")
}
