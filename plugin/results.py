"""The base of result schemas, and the sources that nodes cite."""

from pydantic import BaseModel, ConfigDict

from chromdecode.adapters.document import Citation


class Result(BaseModel):
    """Filled from an algorithm's result by attribute name; docstrings become the keys' meanings."""

    model_config = ConfigDict(
        frozen=True, from_attributes=True, use_attribute_docstrings=True, defer_build=True
    )


PIETROGRANDE_2006 = Citation(
    "M. C. Pietrogrande, M. G. Zampolli and F. Dondi (2006). Identification and quantification of "
    "homologous series of compound in complex mixtures: autocovariance study of GC/MS "
    "chromatograms. Anal. Chem. 78, 2579.",
    "10.1021/ac051491e",
)
FRAGA_2000 = Citation(
    "C. G. Fraga (2000). Comprehensive two-dimensional gas chromatography and chemometrics for "
    "the analysis of complex mixtures. PhD dissertation, University of Washington."
)
MERCURIALI_2010 = Citation(
    "M. Mercuriali (2010). Study of multicomponent chromatograms using a chemometric approach. "
    "PhD thesis, University of Ferrara."
)
GAGANIS_2003 = Citation(
    "V. Gaganis, N. Pasadakis, P. Smaragdis and N. Varotsis (2003). Deconvolution of overlapping "
    "HPLC aromatic hydrocarbons peaks using independent component analysis (ICA). MERL TR2004-090."
)
LIANG_1993 = Citation(
    "Y.-Z. Liang and O. M. Kvalheim (1993). Unique resolution of hidden minor peaks in "
    "multidetection chromatography by first-order differentiation and orthogonal projections."
)
