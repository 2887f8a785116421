from desq._kernels.projection.extensions cimport ExtensionFinder
from desq._kernels.scan.pruned cimport PrunedCorpus


cdef ExtensionFinder finder_for(PrunedCorpus pruned, size_t block_extensions)
