package archive_test

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"codeberg.org/sbinet/npyio"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/langevin/langevin/internal/format/archive"
	"github.com/langevin/langevin/internal/format/codec"
	"github.com/langevin/langevin/internal/format/npy"
)

const manifest = `{"version": 1}`

var stack = codec.Part{
	Kind: "stack", Sizes: map[string]int{"depth": 1},
	Arrays: map[string]npy.Array{
		"weights": {Shape: []int{2, 3}, Data: []float64{1, 2, 3, 4, 5, -0.1}}, "bias": codec.Vector([]float64{7}),
	},
	Parts: []codec.Part{{Kind: "own", Arrays: map[string]npy.Array{}, Parts: []codec.Part{}, Bytes: []byte("abc")}},
}

func written(t *testing.T) ([]byte, archive.Node) {
	t.Helper()
	var w archive.Writer
	node := w.Add("flow", stack)
	file, err := w.Bytes([]byte(manifest))
	require.NoError(t, err)
	return file, node
}

// zipped returns an archive that the standard library wrote, without compression.
func zipped(t *testing.T, members map[string]string) []byte {
	t.Helper()
	var file bytes.Buffer
	packer := zip.NewWriter(&file)
	for name, content := range members {
		entry, err := packer.CreateHeader(&zip.FileHeader{Name: name})
		require.NoError(t, err)
		_, err = entry.Write([]byte(content))
		require.NoError(t, err)
	}
	require.NoError(t, packer.Close())
	return file.Bytes()
}

func TestOtherReadersOpenWhatIsWritten(t *testing.T) {
	file, node := written(t)
	unpacker, err := zip.NewReader(bytes.NewReader(file), int64(len(file)))
	require.NoError(t, err)
	var names []string
	for _, member := range unpacker.File {
		names = append(names, member.Name)
		assert.Equal(t, 2000, member.Modified.Year(), "the bytes must not depend on the clock")
	}
	assert.Equal(t, []string{"manifest.json", "flow/bias.npy", "flow/weights.npy", "flow/0/encoding.bin"}, names)

	content, err := fs.ReadFile(unpacker, node.Arrays["weights"])
	require.NoError(t, err)
	array, err := npyio.NewReader(bytes.NewReader(content))
	require.NoError(t, err)
	var values []float64
	require.NoError(t, array.Read(&values))
	assert.Equal(t, []int{2, 3}, array.Header.Descr.Shape)
	assert.Equal(t, stack.Arrays["weights"].Data, values)
}

func TestPartsComeBack(t *testing.T) {
	file, node := written(t)
	r, stored, err := archive.Open(iotest.OneByteReader(bytes.NewReader(file)))
	require.NoError(t, err)
	assert.Equal(t, manifest, string(stored))
	part, err := r.Part(node)
	require.NoError(t, err)
	assert.Equal(t, stack, part)
}

func TestAFileThatIsCutAnywhereIsTruncated(t *testing.T) {
	file, _ := written(t)
	for length := range file {
		_, _, err := archive.Open(bytes.NewReader(file[:length]))
		require.ErrorIs(t, err, archive.ErrTruncated, "%d of %d bytes", length, len(file))
	}
}

func TestOpenTellsFaultsApart(t *testing.T) {
	sound := zipped(t, map[string]string{"manifest.json": manifest})
	const sizeInDirectory = 24 // where the zip format keeps a member's unpacked size
	huge := bytes.Clone(sound)
	binary.LittleEndian.PutUint32(huge[bytes.Index(huge, []byte("PK\x01\x02"))+sizeInDirectory:],
		archive.MaxManifestBytes+1)
	for name, c := range map[string]struct {
		file []byte
		want error
	}{
		"text":          {[]byte("t,x\n0,1\n"), archive.ErrNotModel},
		"another zip":   {zipped(t, map[string]string{"x.npy": ""}), archive.ErrNotModel},
		"changed byte":  {bytes.Replace(sound, []byte("version"), []byte("Version"), 1), archive.ErrCorrupted},
		"bad directory": {bytes.Replace(sound, []byte("PK\x01\x02"), []byte("PK\x01\x03"), 1), archive.ErrCorrupted},
		"huge manifest": {huge, archive.ErrTooLarge},
	} {
		_, _, err := archive.Open(bytes.NewReader(c.file))
		assert.ErrorIs(t, err, c.want, name)
	}
	failure := errors.New("the disk failed")
	_, _, err := archive.Open(iotest.ErrReader(failure))
	assert.ErrorIs(t, err, failure)
}

func TestNodesThatDoNotFitTheArchiveAreRefused(t *testing.T) {
	r, _, err := archive.Open(bytes.NewReader(zipped(t, map[string]string{
		"manifest.json": manifest, "short.npy": string(npy.Float64Header(1000)),
	})))
	require.NoError(t, err)
	for _, node := range []archive.Node{
		{Bytes: "absent"},
		{Arrays: map[string]string{"a": "short.npy"}},
		{Parts: []archive.Node{{Arrays: map[string]string{"a": "absent"}}, {}}},
	} {
		_, err := r.Part(node)
		assert.ErrorIs(t, err, archive.ErrInconsistent, "%v", node)
	}
	var deep archive.Node
	for range 100 {
		deep = archive.Node{Parts: []archive.Node{deep}}
	}
	_, err = r.Part(deep)
	assert.ErrorIs(t, err, archive.ErrTooLarge)
}

func TestAManifestThatCouldNotBeOpenedIsNotWritten(t *testing.T) {
	_, err := new(archive.Writer).Bytes([]byte(strings.Repeat(" ", archive.MaxManifestBytes+1)))
	assert.ErrorIs(t, err, archive.ErrTooLarge)
}
