from desq._kernels.scan.pruned cimport PrunedCorpus
from desq._kernels.projection.extensions cimport ExtensionFinder


cdef ExtensionFinder finder_for(PrunedCorpus pruned, size_t block_extensions)
