"""The API's resources. Each module has a resource's serializers, forms and handlers."""
