package table

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/htmlindex"
)

func TestEncodingsHaveTheStandardsLabels(t *testing.T) {
	for _, label := range []string{
		"UTF-8", "latin1", "ISO_8859-2:1987", "cp1251", "KOI8-R", "Shift_JIS", "x-euc-jp", "GB2312", "gb18030",
		"big5-hkscs", "ks_c_5601-1987", "macintosh", "tis-620", "utf-16", "iso-8859-8-i", " l9 ",
	} {
		want, err := htmlindex.Get(label)
		require.NoError(t, err, label)
		assert.Equal(t, want, encodingNamed(label), label)
	}
	assert.Nil(t, encodingNamed("klingon"))
}
