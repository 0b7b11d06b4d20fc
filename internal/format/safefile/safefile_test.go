package safefile

import (
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "model")
	writing := func(text string, failure error) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := io.WriteString(w, text)
			require.NoError(t, err)
			return failure
		}
	}
	require.NoError(t, Write(path, writing("old", nil)))
	require.NoError(t, Check(path))
	assert.ErrorIs(t, Write(path, writing(string(make([]byte, 3<<20)), syscall.ENOSPC)), syscall.ENOSPC)
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "old", string(content))
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	assert.Len(t, entries, 1)

	assert.ErrorContains(t, Check(filepath.Join(dir, "absent", "model")), "check that its folder exists")
	assert.ErrorContains(t, Check(dir), "it is a folder")
}

func TestAbandonRemovesWhatIsUnfinished(t *testing.T) {
	dir := t.TempDir()
	err := Write(filepath.Join(dir, "model"), func(io.Writer) error {
		Abandon(func() {
			entries, err := os.ReadDir(dir)
			require.NoError(t, err)
			assert.Empty(t, entries)
		})
		return nil
	})
	assert.Error(t, err)
}
